# scenario: the small ship of the demo. mappings/examples/demo.yaml is its gateway.
#   xdigate sim -c mappings/sim/ship.yaml

buses:
  bridge: {listen: "127.0.0.1:${DEMO_CAN1_PORT:-7001}", bitrate: 125000}
  machinery: {listen: "127.0.0.1:${DEMO_CAN2_PORT:-7002}", bitrate: 250000}

devices:
  # The propulsion control broadcasts on XDi-net.
  propulsion:
    type: xdinet-sender
    bus: bridge
    node: 5
    period: 200ms
    values:
      azimuth/1/actual: {from: -35, to: 35, period: 40s}
      pitch_percent/1/actual: {from: 20, to: 95, period: 60s}
      propeller_rpm/1/actual: {from: 41, to: 180, period: 50s}
      dimmer/1/level: {from: 40, to: 100, period: 2min, shape: triangle}

  # Nobody sends the set point, so this indicator reports it lost until it is written.
  wing:
    type: deif-xdi
    bus: bridge
    node: 6
    shows: [azimuth/1/actual, propeller_rpm/1/actual, propeller_rpm/1/setpoint]

  # A second rudder has only an encoder and an sCAN dial, with the gateway between them.
  encoder: {type: encoder, bus: machinery, node: 1, angle: {from: -45, to: 45, period: 30s}}
  scan_dial: {type: deif-xl-scan, bus: machinery, node: 17}

  rudder_dial: {type: deif-xl, bus: machinery, node: 7}
  oil: {type: wika-d20, bus: machinery, node: 10, pressure: {from: 3.8, to: 4.6, period: 25s}}
  io:
    type: eaton-xion
    bus: machinery
    node: 12
    digital_inputs: 16
    digital_outputs: 8
    analog_inputs: 4
    analog_outputs: 2
    inputs:
      di/1: {from: 0, to: 1, period: 10s, shape: square}
      ai/1: {from: 8000, to: 24000, period: 45s}

faults:
  - {at: 45s, for: 8s, every: 90s, device: oil, fault: power_off}
