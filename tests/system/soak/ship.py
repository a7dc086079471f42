"""The simulator's scenario and the gateway's configuration for the soak."""

# In seconds: how long a value stays good, and how long a written one is repeated.
TIMEOUT = 1.0
HOLD = 1.0

# What a loaded machine may add to any time that is judged. An outage outlasts both.
SLACK = 2.5
OUTAGE = TIMEOUT + SLACK + 1.0

# The watched points, in the order of their quality registers from 0: the port, and how the frames
# start that carry them.
SOURCES = {
    "azimuth/1/actual": ("can1", "205#05013002"),
    "azimuth/2/actual": ("can2", "181#"),
    "oil/pressure": ("can2", "18A#"),
}

NODES = {"can1": {6}, "can2": {7, 10, 12}}
XDI_PARAMETER_REGISTER = 10
SETPOINT_REGISTERS = {"modbus": 0x7081, "mqtt": 0x7082}

_SWING = {"from": -35, "to": 35, "period": "7s"}


def _device_faults(random, seconds):
    """Each device has trouble of its own about every ten seconds."""
    troubles = [
        [{"device": "wing", "fault": "sdo_reboot", "object": "0x4004-01", "for": "2s"}],
        # The reboot makes the gateway set it up, and that is then interrupted.
        [{"device": "oil", "fault": "reboot"},
         {"device": "oil", "fault": "sdo_reboot", "object": "0x1017", "for": "1s"}],
        [{"device": "io", "fault": "reboot"},
         {"device": "io", "fault": "sdo_silence", "for": "1s"}],
        [{"device": "dial", "fault": "power_off", "for": "2s"}],
        [{"device": "encoder", "fault": "no_pdo", "for": f"{OUTAGE}s"}],
    ]
    for trouble in troubles:
        at = random.uniform(3, 10)
        while at < seconds:
            yield from ({"at": f"{round(at * 1000)}ms", **fault} for fault in trouble)
            at += random.uniform(7, 15)


def scenario(bus_ports, random, seconds):
    return {
        "buses": {name: {"listen": f"127.0.0.1:{port}"} for name, port in bus_ports.items()},
        "devices": {
            "helm": {"type": "xdinet-sender", "bus": "can1", "node": 5,
                     "values": {"azimuth/1/actual": dict(_SWING)}},
            "wing": {"type": "deif-xdi", "bus": "can1", "node": 6},
            "encoder": {"type": "encoder", "bus": "can2", "node": 1, "angle": dict(_SWING)},
            "dial": {"type": "deif-xl", "bus": "can2", "node": 7},
            "oil": {"type": "wika-d20", "bus": "can2", "node": 10,
                    "pressure": {"from": 3, "to": 5, "period": "5s"}},
            "io": {"type": "eaton-xion", "bus": "can2", "node": 12, "digital_inputs": 8,
                   "digital_outputs": 8},
        },
        "faults": list(_device_faults(random, seconds)),
    }


def configuration(lines, edition):
    """Each edition has other labels and another point of its own, for a reload to change."""
    points = {name: {"timeout": f"{TIMEOUT}s", "label": f"Edition {edition}"} for name in SOURCES}
    points["propeller_rpm/+/setpoint"] = {"hold": f"{HOLD}s"}
    registers = [{"address": address, "point": name, "field": "quality"}
                 for address, name in enumerate(SOURCES)]
    registers.append({"address": XDI_PARAMETER_REGISTER, "point": "wing/dimmer_group"})
    encoder = {"port": "can2", "cob_id": 0x181, "byte": 0, "type": "i16"}
    return {
        "can1": {"interface": lines["can1"].url},
        "can2": {"interface": lines["can2"].url, "xdinet": False},
        "mqtt": {"writable": ["propeller_rpm/2/setpoint"], "history": {"max_size": "16MB"}},
        "modbus": {"writable": ["propeller_rpm/1/setpoint", "wing/dimmer_group"],
                   "registers": registers},
        "http": {},
        "points": points,
        "inputs": [{**encoder, "to": "azimuth/2/actual", "scale": [[-32767, -180], [32767, 180]]},
                   {**encoder, "to": f"encoder/raw{edition % 3}"}],
        "outputs": [{"kind": "scan", "port": "can2", "source_id": 17, "from": "azimuth/2/actual"}],
        "devices": {
            "wing": {"profile": "deif-xdi", "port": "can1", "node": 6},
            "dial": {"profile": "deif-xl", "port": "can2", "node": 7,
                     "pointer": {"from": "azimuth/1/actual", "scale": [[-45, 0], [45, 16383]]}},
            "oil": {"profile": "wika-d20", "port": "can2", "node": 10},
            "io": {"profile": "eaton-xion", "port": "can2", "node": 12, "digital_inputs": 8,
                   "digital_outputs": 8},
        },
    }
