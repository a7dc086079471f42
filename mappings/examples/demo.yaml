# The gateway of deploy/demo.sh, for the simulated ship in mappings/sim/ship.yaml.
# The script picks free ports; by hand, the defaults fit the ship and a local broker.

node:
  id: 20
  state_dir: ${DEMO_STATE_DIR:-/var/lib/xdigate}
can1:
  interface: slcan://127.0.0.1:${DEMO_CAN1_PORT:-7001}
  bitrate: 125000
can2:
  interface: slcan://127.0.0.1:${DEMO_CAN2_PORT:-7002}
  bitrate: 250000
  xdinet: false

mqtt:
  url: mqtt://127.0.0.1:${DEMO_MQTT_PORT:-1883}
  writable: [propeller_rpm/1/setpoint, wing/rotation, io/do/+]
  commands: [sdo_read]
modbus:
  listen: ${DEMO_LISTEN:-127.0.0.1}:${DEMO_MODBUS_PORT:-1502}
  writable: [propeller_rpm/1/setpoint]
http:
  listen: ${DEMO_LISTEN:-127.0.0.1}:${DEMO_HTTP_PORT:-8080}

points:
  azimuth/1/actual: {label: Rudder}
  azimuth/2/actual: {label: Second rudder}
  pitch_percent/1/actual: {label: Pitch}
  propeller_rpm/1/actual: {label: Propeller speed}
  propeller_rpm/1/setpoint: {label: Ordered speed, hold: 10s}

inputs:
  - {port: can2, cob_id: 0x181, byte: 0, type: i16, to: azimuth/2/actual,
     scale: [[-32767, -180], [32767, 180]], broadcast: true}
outputs:
  - {kind: scan, port: can2, source_id: 17, from: azimuth/2/actual}

devices:
  wing: {profile: deif-xdi, port: can1, node: 6}
  rudder_dial:
    profile: deif-xl
    port: can2
    node: 7
    pointer: {from: azimuth/1/actual, scale: [[-45, 0], [45, 16383]]}
    dimmer: {from: dimmer/1/level}
  oil: {profile: wika-d20, port: can2, node: 10}
  io: {profile: eaton-xion, port: can2, node: 12,
       digital_inputs: 16, digital_outputs: 8, analog_inputs: 4, analog_outputs: 2}
