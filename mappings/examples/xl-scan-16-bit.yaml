# XL indicators ordered with the sCAN input "16-bit". An azimuth dial runs from 0 to 65535, and the
# others from -32768 to 32767. The values come from XDi-net on can1, and the dials are on can2.
# In each scale, change the first number of a pair to what is printed on your dial.
node: {id: 20}
can1: {interface: can0}
can2: {interface: can1, xdinet: false}

outputs:
  # Azimuth
  - {kind: scan, port: can2, source_id: 1, from: azimuth/1/actual, type: u16,
     scale: [[0, 0], [180, 32767], [360, 65535]], wrap: true}
  # Pitch
  - {kind: scan, port: can2, source_id: 2, from: pitch_angle/1/actual, type: i16,
     scale: [[-40, -32768], [0, 0], [40, 32767]]}
  # RPM
  - {kind: scan, port: can2, source_id: 3, from: propeller_rpm/1/actual, type: i16,
     scale: [[0, -32768], [200, 0], [400, 32767]]}
  # General, here a rudder
  - {kind: scan, port: can2, source_id: 5, from: azimuth/2/actual, type: i16,
     scale: [[-45, -32768], [0, 0], [45, 32767]]}
