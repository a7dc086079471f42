"""A clean Debian 12, made with debootstrap, and containers on it that need no engine."""

import contextlib
import json
import pathlib
import shutil
import subprocess
import time

from rig.process import ROOT

CACHED_ROOT = ROOT / "build" / "rigs" / "debian-12"
CACHE_LIFETIME = 7 * 24 * 3600


def run(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}"
    return done.stdout


def debian_root():
    """A root that nothing has been installed into. It comes from the mirror that apt uses."""
    finished = CACHED_ROOT.with_suffix(".finished")
    if not finished.exists() or time.time() - finished.stat().st_mtime > CACHE_LIFETIME:
        finished.unlink(missing_ok=True)
        run("rm", "-rf", "--one-file-system", CACHED_ROOT)
        CACHED_ROOT.parent.mkdir(parents=True, exist_ok=True)
        mirrors = run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian",
                      "Codename: bookworm").split()
        # The namespace takes debootstrap's mounts with it, however it ends.
        run("unshare", "--mount", "/usr/sbin/debootstrap", "--variant=minbase", "bookworm",
            CACHED_ROOT, *mirrors[:1])
        run("chroot", CACHED_ROOT, "apt-get", "clean")
        (CACHED_ROOT / "etc/dpkg/dpkg.cfg.d/no-fsync").write_text("force-unsafe-io\n")
        finished.touch()
    return CACHED_ROOT


class Buildah:
    """Keeps its images in a folder of its own."""

    def __init__(self, folder):
        self._folder = folder
        self.command = ["buildah", "--root", folder / "images", "--runroot", folder / "run"]

    def __call__(self, *arguments):
        return run(*self.command, *arguments).strip()

    def import_root(self, root, name):
        container = self("from", "scratch")
        self("add", container, root, "/")
        self("commit", "--rm", "--disable-compression", container, name)

    def close(self):
        self("rm", "--all")
        subprocess.run(["umount", "--quiet", self._folder / "images" / "overlay"])
        shutil.rmtree(self._folder)


class Container(contextlib.AbstractContextManager):
    """It shares the host's network, as on a ship."""

    def __init__(self, buildah, image):
        self._buildah = buildah
        self._name = buildah("from", "--pull-never", image)
        self.root = pathlib.Path(buildah("mount", self._name))
        self.settings = json.loads(buildah("inspect", self._name))["Docker"]["config"]

    def __exit__(self, *_):
        self._buildah("rm", self._name)

    def command(self, *words, options=()):
        return [*self._buildah.command, "run", "--isolation", "chroot", *options, self._name, "--",
                *words]

    def run(self, *words, options=()):
        return run(*self.command(*words, options=options))
