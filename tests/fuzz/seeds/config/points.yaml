node: {id: 20}
can1: {interface: "slcan:///dev/ttyACM0"}
points:
  azimuth/#: &rudder {timeout: 1.5s, min: -45, max: 45, required: true}
  pitch_angle/+/actual: *rudder
  pressure1/1/actual:
    label: Smøreolie
    resolution: 0.01
    unit: bar
    deadband: 0.05
    min_interval: 200ms
    hold: forever
  dimmer/1/level: {to_nodes: [6, 7], to_port: can1, to_rpdo: 3}
