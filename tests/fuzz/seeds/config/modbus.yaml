node: {id: 20}
can1: {interface: can0}
modbus:
  listen: 127.0.0.1:1502
  max_clients: 8
  allow: [127.0.0.0/8, "::1"]
  allow_write: 127.0.0.1
  rtu: {device: ttyS0, baud: 19200, parity: even, stop_bits: 1, unit: 17, rs485: true}
  writable: [dimmer/+/level]
  on_stale: exception
  registers:
    - {address: 0, point: azimuth/1/actual}
    - {address: 1, point: azimuth/1/actual, field: age}
    - {address: 2, point: propeller_rpm/1/actual, type: f32, order: cdab}
  coils: [{address: 0, point: azimuth/1/actual_shown}]
  discrete_inputs: [{address: 0, point: azimuth/1/actual, field: quality}]
