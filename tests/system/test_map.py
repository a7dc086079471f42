"""The tag list, and packed maps in CSV files."""

import csv
import io
import json

import pytest

from rig.process import run_xdigate

BASE = "node: {id: 20}\ncan1: {interface: can0}\n"
TABLE = [
    ["address", "point", "field", "type", "order", "comment"],
    ["0", "azimuth/1/actual", "", "", "", "Ruder, Bb; 0,1°"],
    ["1", "azimuth/1/actual", "quality", "", "", ""],
    ["2", "propeller_rpm/1/actual", "", "f32", "cdab", 'the "main" shaft\nport side'],
]


def run_map(folder, text, *arguments):
    (folder / "ship.yaml").write_text(BASE + text)
    return run_xdigate("map", "-c", folder / "ship.yaml", *arguments)


def tags(folder, text, *pattern):
    done = run_map(folder, text, "--format", "json", *pattern)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)["points"]


def test_a_point_is_listed_with_its_packed_and_fixed_registers(tmp_path):
    listed = tags(tmp_path, """
mqtt: {url: "mqtt://127.0.0.1", prefix: fleet/ship1}
modbus:
  writable: [propeller_rpm/1/actual]
  registers:
    - {address: 2, point: propeller_rpm/1/actual, type: f32, order: cdab}
    - {address: 4, point: propeller_rpm/1/actual, field: age}
  coils: [{address: 0, point: propeller_rpm/1/actual, field: quality}]
""", "propeller_rpm/1/actual")
    columns = ("field", "register", "reference", "type", "order", "scale", "unit", "access")
    assert [tuple(tag[column] for column in columns) for tag in listed] == [
        ("value", 2, "400003", "f32", "cdab", 1, "rpm", "rw"),
        ("age", 4, "400005", "u16", None, 0.1, "s", "r"),
        ("quality", 0, "000001", "bool", None, 1, "", "r"),
        ("value", 0x3081, "412418", "i16", None, 0.1, "rpm", "rw"),
    ]
    fixed = listed[-1]
    assert fixed["topic"] == "fleet/ship1/data/propeller_rpm/1/actual"
    assert (fixed["object"], fixed["writable_by"]) == ("0x3081-02", "modbus")
    assert (fixed["quality_register"], fixed["age_register"]) == (0x4081, 0x5081)


def test_json_and_csv_list_every_point_and_the_table_the_main_ones(tmp_path):
    registers = {tag["point"]: tag["register"] for tag in tags(tmp_path, "")}
    assert registers["speed_through_water/7/band4_low"] == 0xE83F
    assert registers["dimmer/1/hysteresis"] is None
    rows = csv.DictReader(io.StringIO(run_map(tmp_path, "", "--format", "csv").stdout))
    assert [row["point"] for row in rows] == list(registers)

    table = run_map(tmp_path, "").stdout
    assert "dimmer/1/level value 13569 413570 i16 1 % r 0x3501-02" in " ".join(table.split())
    assert "band4_low" not in table and "are not shown" in table
    assert "band4_low" in run_map(tmp_path, "", "azimuth/1/#").stdout


@pytest.mark.parametrize("label, cell", [
    ("=1+1", "'=1+1"), ("-port", "'-port"), (" @x", "' @x"), ('Öl, "alt"; 2', 'Öl, "alt"; 2')])
def test_a_label_stays_text_in_a_spreadsheet(tmp_path, label, cell):
    text = run_map(tmp_path, f"points: {{azimuth/1/actual: {{label: {json.dumps(label)}}}}}",
                   "--format", "csv", "azimuth/1/actual").stdout
    assert text.startswith("\ufeff") != label.isascii()
    assert [row["label"] for row in csv.DictReader(io.StringIO(text))] == [cell]


def test_a_wrong_format_or_pattern_is_bad_usage(tmp_path):
    for arguments, message in [(["--format", "xml"], "use table, csv or json"),
                               (["rudder/#"], "no point matches 'rudder/#'")]:
        done = run_map(tmp_path, "", *arguments)
        assert (done.returncode, done.stdout) == (2, "")
        assert message in done.stderr


@pytest.mark.parametrize("encoding, separator", [
    ("utf-8", ","), ("utf-8-sig", ";"), ("utf-16", "\t"), ("cp1252", ";")])
def test_a_csv_file_as_excel_saves_it_gives_the_map_of_the_yaml(tmp_path, encoding, separator):
    with open(tmp_path / "map.csv", "w", encoding=encoding, newline="") as file:
        header = [name.title() for name in TABLE[0]]
        rows = [["Brücke, Rev. 2"], [""] * 6, header, TABLE[1], [], *TABLE[2:], [""] * 6]
        csv.writer(file, delimiter=separator).writerows(rows)
    assert tags(tmp_path, "modbus: {registers: map.csv}", "+/1/actual") == tags(tmp_path, """
modbus:
  registers:
    - {address: 0, point: azimuth/1/actual}
    - {address: 1, point: azimuth/1/actual, field: quality}
    - {address: 2, point: propeller_rpm/1/actual, type: f32, order: cdab}
""", "+/1/actual")


def test_every_error_in_a_csv_file_is_reported_with_its_row(tmp_path):
    (tmp_path / "map.csv").write_text("Title\naddress;point;type\n0;azimuth/1/actual;f32\n\n"
                                      "1;azimuth/2/actual;\n5;azimut/1/actual;\n"
                                      "40011;azimuth/3/actual;\n;azimuth/4/actual;\n")
    done = run_map(tmp_path, "modbus: {registers: map.csv}")
    assert done.returncode == 2
    for message in ["map.csv:5:1: address 1 overlaps azimuth/1/actual from line 3",
                    "map.csv:6:2: unknown point 'azimut/1/actual'; did you mean",
                    "map.csv:7:1: address 40011 looks like a PLC's 4xxxx notation",
                    "map.csv:8:1: the row needs 'address'"]:
        assert message in done.stderr
