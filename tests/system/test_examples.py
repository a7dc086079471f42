"""Every configuration in mappings/ and in the docs passes `check`, and the schema is true."""

import copy
import json
import re
import shutil

import jsonschema
import pytest
import yaml

from rig.process import ROOT, run_xdigate

SCHEMA = json.loads((ROOT / "mappings" / "xdigate.schema.json").read_text())
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = sorted((ROOT / "mappings" / "examples").glob("*.yaml"))
REQUIRED = {"node": "{id: 20}", "can1": "{interface: can0}", "can2": "{interface: can1}"}
NONSENSE = "zzzzzzzzzzzz"

# The sections that no example has, so that the schema is checked in every place.
RARE_SECTIONS = """
outputs: [{kind: pdo, cob_id: 0x394, from: [{from: azimuth/1/actual}]}]
devices:
  pump:
    node: 3
    identity: {vendor: 1}
    guarding: {time: 500ms, factor: 3}
    points:
      speed: {object: 0x2000-01, type: u16}
      valve: {object: 0x2001-01, type: u8, access: output}
    tpdos: {1: {map: [speed]}}
    rpdos: {2: {map: [valve]}}
    setup: [{object: 0x2002-01, type: u8, value: 1}]
    emergencies: [{code: 0xFF01, text: dry}]
"""


def blocks_of(page):
    return re.findall(r"^```yaml\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def completed(text):
    given = yaml.safe_load(text)
    return text + "".join(f"{key}: {REQUIRED[key]}\n" for key in REQUIRED if key not in given)


BLOCKS = {f"{page.name}-{number}": block
          for page in PAGES for number, block in enumerate(blocks_of(page), 1)}
SCENARIOS = {name: block for name, block in BLOCKS.items() if block.startswith("# scenario")}
PROFILES = {name: block for name, block in BLOCKS.items() if block.startswith("# profile")}
CONFIGURATIONS = {
    **{path.name: path.read_text() for path in EXAMPLES},
    **{name: completed(block) for name, block in BLOCKS.items()
       if name not in SCENARIOS and name not in PROFILES},
    "rare sections": completed(RARE_SECTIONS),
}


@pytest.fixture
def check(tmp_path):
    """Checks a text, in a folder that has the files which the examples name."""
    shutil.copytree(ROOT / "mappings", tmp_path, dirs_exist_ok=True)
    shutil.copy(tmp_path / "sim" / "encoder.eds", tmp_path / "examples")

    def run(text, *command):
        path = tmp_path / "examples" / "checked.yaml"
        path.write_text(text)
        unset = {name: "x" for name in re.findall(r"\$\{(\w+)\}", text)}
        return run_xdigate(*(command or ["check"]), "-c", path, env=unset)
    return run


@pytest.mark.parametrize("name", CONFIGURATIONS)
def test_a_configuration_passes_check_and_the_schema(check, name):
    done = check(CONFIGURATIONS[name])
    assert done.returncode == 0, done.stderr
    assert all("warning: /etc/xdigate/" in line for line in done.stderr.splitlines())
    jsonschema.validate(yaml.safe_load(CONFIGURATIONS[name]), SCHEMA)


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenario_in_the_docs_is_valid(check, name):
    assert check(SCENARIOS[name], "sim", "--check").returncode == 0


@pytest.mark.parametrize("name", PROFILES)
def test_a_profile_in_the_docs_is_valid(check, tmp_path, name):
    (tmp_path / "examples" / "own.yaml").write_text(PROFILES[name])
    done = check(completed("devices: {own: {profile: own.yaml, node: 3}}\n"))
    assert (done.returncode, done.stderr) == (0, "")


def forms_of(schema):
    """The schema itself, and all that it refers to or offers as an alternative."""
    yield schema
    if "$ref" in schema:
        yield from forms_of(SCHEMA["$defs"][schema["$ref"].split("/")[-1]])
    for alternative in schema.get("anyOf", []):
        yield from forms_of(alternative)


def places(value, schema, path=()):
    """Each value of a document, with its path and each form of schema that applies."""
    for form in forms_of(schema):
        yield path, value, form
        if isinstance(value, dict):
            for key, item in value.items():
                inner = form.get("properties", {}).get(key) or form.get("additionalProperties")
                yield from places(item, inner, (*path, key)) if inner else ()
        elif isinstance(value, list) and "items" in form:
            for position, item in enumerate(value):
                yield from places(item, form["items"], (*path, position))


def first_places(is_wanted):
    """One place in the configurations for each part of the schema, and each kind or profile."""
    found = {}
    for text in CONFIGURATIONS.values():
        document = yaml.safe_load(text)
        for path, value, form in places(document, SCHEMA):
            if is_wanted(value, form):
                variant = isinstance(value, dict) and (value.get("kind"), value.get("profile"))
                found.setdefault((id(form), variant), (document, path, form))
    return found.values()


def complaint(check, document, path, value):
    changed = inner = copy.deepcopy(document)
    for step in path[:-1]:
        inner = inner[step]
    inner[path[-1]] = value
    return check(yaml.safe_dump(changed, sort_keys=False)).stderr


def maps_in(schema):
    if isinstance(schema, dict):
        yield from [schema] if "properties" in schema else []
        schema = list(schema.values())
    for item in schema if isinstance(schema, list) else []:
        yield from maps_in(item)


def test_the_schema_has_exactly_the_keys_that_the_program_takes(check):
    taken = {id(form): set() for form in maps_in(SCHEMA)}
    maps = first_places(lambda value, form: isinstance(value, dict) and "properties" in form)
    for document, path, form in maps:
        message = complaint(check, document, (*path, NONSENSE), 1)
        taken[id(form)] |= set(re.search("the keys here are (.*)", message)[1].split(", "))
    for form in maps_in(SCHEMA):
        assert taken[id(form)] == form["properties"].keys(), form["description"]


def test_the_schema_has_the_choices_that_the_program_offers(check):
    compared = 0
    for document, path, form in first_places(lambda v, f: "enum" in f and v in f["enum"]):
        offered = re.search("give it one of (.*)", complaint(check, document, path, NONSENSE))
        if offered:
            assert set(offered[1].split(", ")) <= set(form["enum"]), path
            compared += 1
    assert compared >= 10


def test_the_schema_has_the_ranges_that_the_program_takes(check):
    for document, path, form in first_places(lambda _, form: "maximum" in form):
        message = complaint(check, document, path, form["maximum"] + 1)
        assert f"from {form['minimum']} to {form['maximum']}" in message, path


@pytest.mark.parametrize("text", ["mqtt: {ur: x}", "points: {a: {hold: 3}}", "node: {id: 127}"])
def test_the_schema_refuses_what_is_wrong(text):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(completed(text + "\n")), SCHEMA)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_in_the_docs_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
