# XL indicators ordered with the sCAN input "absolute", where the order states the numbers at the
# start, centre and end of the dial. The values come from XDi-net on can1; the dials are on can2.
node: {id: 20}
can1: {interface: can0}
can2: {interface: can1, xdinet: false}

outputs:
  # Azimuth, ordered as 0 / 1800 / 3599
  - {kind: scan, port: can2, source_id: 1, from: azimuth/1/actual, type: u16,
     scale: [[0, 0], [360, 3600]], wrap: true}
  # Pitch, ordered as -400 / 0 / 400
  - {kind: scan, port: can2, source_id: 2, from: pitch_angle/1/actual,
     scale: [[-40, -400], [40, 400]]}
  # RPM, ordered as 0 / 200 / 400
  - {kind: scan, port: can2, source_id: 3, from: propeller_rpm/1/actual,
     scale: [[0, 0], [400, 400]]}
  # General, here a rudder ordered as -500 / 0 / 500: tenths of a degree need no scale
  - {kind: scan, port: can2, source_id: 5, from: azimuth/2/actual}
