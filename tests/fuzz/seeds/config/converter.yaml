node: {id: 20}
can1: {interface: can0}
can2: {interface: can1, xdinet: false}
inputs:
  - {port: can1, cob_id: 0x181, byte: 0, type: i16, to: azimuth/1/actual,
     scale: [[-32767, -180], [32767, 180]], broadcast: true}
  - {port: can2, cob_id: 0x182, byte: 2, type: f32, to: tank/level}
outputs:
  - {kind: scan, port: can2, source_id: 17, from: azimuth/1/actual, period: 100ms}
  - {kind: scan, port: can2, source_id: 18, from: azimuth/1/actual, type: u16,
     scale: [[-45, 0], [0, 2047], [45, 4095]]}
  - {kind: pdo, port: can2, cob_id: 0x394, from: [pitch_percent/1/actual, propeller_rpm/1/actual]}
