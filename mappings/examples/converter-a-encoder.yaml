# Example A of the XDi-net reference manual: an RTC 300 azimuth transmitter with node ID 1.
# It sends the angle as a relative i16: 181#FF1F is 45.0 deg, and 181#FF7F is 180.0 deg.
node: {id: 20}
can1: {interface: can0}
mqtt:
  url: mqtt://127.0.0.1:1883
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
