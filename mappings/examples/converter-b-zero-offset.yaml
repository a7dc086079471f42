# Example B of the XDi-net reference manual: the transmitter is mounted with a zero offset.
# Turn the thruster dead ahead, and then:
#   mosquitto_pub -t xdigate/set/calibration/azimuth/1/actual/set_zero -m 1
# The XDis get the corrected angle by XDi-net, so set them to that source instead of the TPDO.
node: {id: 20, state_dir: /var/lib/xdigate}
can1: {interface: can0}
mqtt:
  url: mqtt://127.0.0.1:1883
  writable: ["calibration/#"]
modbus:
  listen: 127.0.0.1:1502

inputs:
  - port: can1
    cob_id: 0x181
    byte: 0
    type: i16
    to: azimuth/1/actual
    scale: [[-32767, -180], [32767, 180]]
    wrap: true
    broadcast: true
