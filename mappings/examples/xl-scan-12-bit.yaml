# XL indicators ordered with the sCAN input "12-bit": 0 at the start of the dial, 2047 in its
# centre and 4095 at its end. The values come from XDi-net on can1, and the dials are on can2.
# In each scale, change the first number of a pair to what is printed on your dial.
node: {id: 20}
can1: {interface: can0}
can2: {interface: can1, xdinet: false}

outputs:
  # Azimuth
  - {kind: scan, port: can2, source_id: 1, from: azimuth/1/actual, type: u16,
     scale: [[0, 0], [180, 2047], [360, 4095]], wrap: true}
  # Pitch
  - {kind: scan, port: can2, source_id: 2, from: pitch_angle/1/actual, type: u16,
     scale: [[-40, 0], [0, 2047], [40, 4095]]}
  # RPM
  - {kind: scan, port: can2, source_id: 3, from: propeller_rpm/1/actual, type: u16,
     scale: [[0, 0], [200, 2047], [400, 4095]]}
  # General, here a rudder
  - {kind: scan, port: can2, source_id: 5, from: azimuth/2/actual, type: u16,
     scale: [[-45, 0], [0, 2047], [45, 4095]]}
