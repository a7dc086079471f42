"""A headline from MQTT to an XDi, through the whole gateway. The frames are the manual's 6.1.1."""

from rig.scripted_node import ScriptedNode, identity, u32


def test_a_fixed_headline_is_selected_from_mqtt(site):
    ScriptedNode(site.can1, 6, {
        **identity(0x100000B2, 0x0202), (0x1017, 0): b"\x60\xEA", (0x401F, 1): u32(0x80000000),
        (0x4101, 1): b"\x00", (0x4101, 3): b"\x05", (0x4101, 0x14): b"PS  "})
    site.start(mqtt={"writable": ["wing/headline/#"]},
               devices={"wing": {"profile": "deif-xdi", "node": 6, "heartbeat": "60s"}})
    site.can1.send("706#05")
    site.mqtt.wait_data("wing/headline/1/line", value=0, quality="good")
    since = site.can1.mark()
    assert site.mqtt.set("wing/headline/1/line", 6)["error"] == "out_of_range"
    assert site.mqtt.set("wing/headline/1/line", 4)["ok"]
    site.mqtt.wait_data("wing/headline/1/text", value="PS", quality="good")
    assert site.can1.seen("606#2", since) == [
        "606#231F4001FFFFFF7F", "606#2F01410114000000", "606#231F400100000080"]
