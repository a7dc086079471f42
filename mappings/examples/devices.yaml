# One device of each kind. It fits the simulated ship:  xdigate sim -c mappings/sim/ship.yaml

node: {id: 20}
can1: {interface: "slcan://127.0.0.1:7001"}
can2: {interface: "slcan://127.0.0.1:7002", xdinet: false}

mqtt:
  url: mqtt://127.0.0.1:1883
  writable: [wing/rotation, wing/dimmer_group, oil/autozero, io/do/+, io/ao/+]
modbus:
  listen: 127.0.0.1:1502
  writable: [io/do/+]
  registers:
    - {address: 0, point: oil/pressure, type: f32}
    - {address: 2, point: oil/state}
    - {address: 3, point: io/ai/1}
  coils:
    - {address: 0, point: io/do/1}

devices:
  wing: {profile: deif-xdi, port: can1, node: 6}
  rudder_dial:
    profile: deif-xl
    port: can2
    node: 7
    pointer: {from: azimuth/1/actual, scale: [[-45, 0], [45, 16383]]}
    dimmer: {from: dimmer/1/level}
  oil: {profile: wika-d20, port: can2, node: 10}
  io:
    profile: eaton-xion
    port: can2
    node: 12
    digital_inputs: 16
    digital_outputs: 8
    analog_inputs: 4
    analog_outputs: 2
    points:
      ai/1: {label: Rudder feedback, resolution: 0.000305185, unit: V}  # for 32767 as 10 V
  encoder:
    eds: ../sim/encoder.eds
    port: can2
    node: 1
    points:
      temperature: {object: 0x2010-01, type: i16, resolution: 0.1, unit: °C, poll: 1s}
