"""Debian's kernel in QEMU, running the host's own programs on real SocketCAN drivers."""

import os
import pathlib
import re
import select
import shlex
import shutil
import subprocess
import tempfile

from rig.process import ROOT
from rig.waiting import wait_until

CACHE = ROOT / "build" / "rigs" / "vm"
MODULES = ["virtio_pci", "9pnet_virtio", "9p", "can_raw", "vcan", "kvaser_pci", "sch_netem"]
MODULE_FOLDERS = ["drivers/virtio", "drivers/net/can", "net/can", "net/9p", "net/sched", "fs/9p",
                  "fs/fscache", "fs/netfs"]
ANSWER_PATIENCE = 120


def host(*command, **options):
    return subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE,
                          text=True, **options).stdout


def kernel_package():
    if os.geteuid() == 0:
        # An old list names a kernel that the mirror no longer has.
        subprocess.run(["apt-get", "update", "-qq"])
    answer = subprocess.run(["apt-cache", "depends", "linux-image-amd64"], text=True,
                            capture_output=True)
    found = re.search(r"Depends: (linux-image-\S+)", answer.stdout)
    assert found, "apt knows no linux-image-amd64: this rig needs amd64 and 'apt-get update'"
    return found[1]


def unpacked_kernel():
    """The folder with the kernel and the few modules needed. It is fetched only once."""
    kernel = CACHE / "kernel"
    if not kernel.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as work:
            host("apt-get", "download", "-qq", kernel_package(), cwd=work)
            wanted = ["./boot/vmlinuz-*", "*/modules.order", "*/modules.builtin*",
                      *(f"*/kernel/{folder}/*" for folder in MODULE_FOLDERS)]
            host("bash", "-o", "pipefail", "-c", "mkdir kernel && dpkg-deb --fsys-tarfile *.deb | "
                 f"tar -x -C kernel --wildcards {shlex.join(wanted)}", cwd=work)
            made = pathlib.Path(work, "kernel")
            host("/sbin/depmod", "-b", made, next(made.glob("lib/modules/*")).name)
            made.rename(kernel)
    return kernel


def make_initramfs(kernel, folder):
    tree = folder / "initramfs"
    shutil.copytree(kernel / "lib", tree / "lib")
    (tree / "bin").mkdir()
    shutil.copy("/bin/busybox", tree / "bin")
    (tree / "bin" / "sh").symlink_to("busybox")
    shutil.copy(pathlib.Path(__file__).with_name("init.sh"), tree / "init")
    (tree / "modules").write_text("\n".join(MODULES))
    host("sh", "-c", "find . | cpio --quiet -o -H newc >../initramfs.cpio", cwd=tree)
    return folder / "initramfs.cpio"


class Guest:
    """Its can0 and can1 are two controllers on one wire. It has no network but loopback."""

    def __init__(self, folder):
        kernel = unpacked_kernel()
        self._console = folder / "console.log"
        self._qemu = subprocess.Popen([
            "qemu-system-x86_64", "-nodefaults", "-display", "none", "-no-reboot", "-nic", "none",
            "-m", "1024", "-kernel", next(kernel.glob("boot/vmlinuz-*")),
            "-initrd", make_initramfs(kernel, folder),
            "-append", "console=ttyS1 panic=-1 quiet mitigations=off no_timer_check",
            "-serial", "stdio", "-serial", f"file:{self._console}",
            "-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,"
                       "multidevs=remap",
            "-object", "can-bus,id=wire",
            "-device", "kvaser_pci,canbus=wire", "-device", "kvaser_pci,canbus=wire",
        ], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)

    def close(self):
        self._qemu.kill()
        self._qemu.communicate()

    def wait_booted(self):
        self._answer()

    def attempt(self, command):
        """Run one line of shell in /run, and return its exit status and output."""
        self._qemu.stdin.write(f"{command}\n".encode())
        return self._answer()

    def run(self, command):
        status, output = self.attempt(command)
        assert status == 0, f"{command}\n{output}"
        return output

    def start(self, name, command):
        """Start a program in the background, with its output in NAME.log."""
        self.run(f"{command} >{name}.log 2>&1 & echo $! >{name}.pid")

    def stop(self, name):
        self.run(f"pid=$(cat {name}.pid); kill -CONT $pid; kill $pid; "
                 "while grep -qs '^State:.[^Z]' /proc/$pid/status; do sleep 0.1; done")

    def log(self, name):
        return self.run(f"cat {name}.log")

    def wait_log(self, name, text, count=1):
        wait_until(lambda: self.log(name).count(text) >= count, f"{text!r} in {name}.log")

    def _answer(self):
        received = b""
        while not (end := re.search(rb"@done (\d+)\n", received)):
            ready = select.select([self._qemu.stdout], [], [], ANSWER_PATIENCE)[0]
            data = os.read(self._qemu.stdout.fileno(), 65536) if ready else b""
            assert data, f"no answer from the guest after {received}\n{self._console.read_text()}"
            received += data
        return int(end[1]), received[:end.start()].decode(errors="replace")
