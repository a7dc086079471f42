"""`xdigate eds show`."""

import json

from rig.process import run_xdigate

DESCRIPTION = """\
[DeviceInfo]
VendorName=Example
VendorNumber=0x1B
[1008]
ParameterName=Device "name"
DataType=0x0009
AccessType=const
DefaultValue=Encoder
[1800sub1]
ParameterName=COB-ID
DataType=0x0007
AccessType=rw
DefaultValue=$NODEID+0x180
[1A00]
ParameterName=Mapping
DataType=0x0007
CompactSubObj=2
[1A00Value]
1=0x00050008
2=0x60040020
[2000]
ParameterName=Gain
DataType=0x0008
AccessType=rw
DefaultValue=0.1
ParameterValue=-2.5
[2001]
ParameterName=Key
DataType=0x000A
DefaultValue=01a1
[2002]
ParameterName=Mask
DataType=0x001B
DefaultValue=0xFFFFFFFFFFFFFFFF
[6004]
ParameterName=Position
DataType=0x0004
AccessType=ro
PDOMapping=1
LowLimit=lowest
"""


def show(folder, text, *options):
    path = folder / "encoder.eds"
    path.write_text(text)
    return run_xdigate("eds", "show", path, *options)


def test_json_has_the_documented_fields(tmp_path):
    done = show(tmp_path, DESCRIPTION, "--node", 5, "--json")
    entries = {entry["index"]: entry for entry in json.loads(done.stdout)["entries"]}
    assert entries[0x1800] == {
        "index": 6144, "sub": 1, "name": "COB-ID", "type": "u32", "access": "rw", "default": 389}
    assert (entries[0x1008]["name"], entries[0x1008]["default"]) == ('Device "name"', "Encoder")
    assert (entries[0x2000]["default"], entries[0x2000]["value"]) == (0.1, -2.5)
    defaults = [entries[index]["default"] for index in (0x2001, 0x2002, 0x6004)]
    assert defaults == ["01A1", 2**64 - 1, None]
    assert done.returncode == 0
    assert "encoder.eds:40:1: warning: 0x6004-00: LowLimit 'lowest'" in done.stderr


def test_the_table_ends_with_the_pdos(tmp_path):
    lines = show(tmp_path, DESCRIPTION, "--node", 5).stdout.splitlines()
    assert lines[0].split() == ["vendor", "0x0000001B", "Example"]
    assert ["0x2000-00", "f32", "rw", "-", "0.1", "-2.5", "Gain"] in map(str.split, lines)
    assert lines[-3:] == ["TPDO 1: COB-ID 0x185, transmission type 255",
                          "  bits  0-7   0x0005-00  (skipped)",
                          "  bits  8-39  0x6004-00  Position"]
    assert "node+0x00000180" in show(tmp_path, DESCRIPTION).stdout


def test_an_unusable_or_oversized_file_is_refused(tmp_path):
    done = show(tmp_path, "Dear customer,\n", "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "encoder.eds:1:1: the file describes no CANopen object" in done.stderr
    done = show(tmp_path, DESCRIPTION + ";" * 16 * 1024 * 1024)
    assert done.returncode == 2
    assert "larger than the limit" in done.stderr


def test_the_gateways_own_eds_reads_without_a_warning(tmp_path):
    config = tmp_path / "ship.yaml"
    config.write_text("node: {id: 20}\ncan1: {interface: can0}\n")
    done = show(tmp_path, run_xdigate("eds", "export", "-c", config).stdout, "--json")
    assert done.stderr == ""
    assert 0x1017 in {entry["index"] for entry in json.loads(done.stdout)["entries"]}


def test_a_wrong_command_line_is_a_usage_error():
    for arguments in (["show"], ["export"], ["list", "a.eds"], ["show", "a.eds", "--node", 128]):
        assert run_xdigate("eds", *arguments).returncode == 2
