# Example C of the XDi-net reference manual: an RTC 600 rudder transmitter feeds XL indicators that
# were ordered with sCAN, source ID 17 and the absolute input -500 / 0 / 500.
# 181#FF1F is 45.0 deg, and goes out as 191#C201.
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
    calibrate: {minimum: -45, maximum: 45}  # the angles at hard over

outputs:
  - {kind: scan, port: can1, source_id: 17, from: azimuth/1/actual, period: 100ms}
