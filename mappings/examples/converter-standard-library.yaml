# The three TPDOs that an XDi's standard library reads (XDi-net reference manual, 16.4), repeated on
# XDi-net and packed into one PDO for a controller on the second bus.
node: {id: 20}
can1: {interface: can0}
can2: {interface: can1, xdinet: false}

inputs:
  - {cob_id: 0x181, to: azimuth/1/actual, scale: [[-32767, -180], [32767, 180]], broadcast: true}
  - {cob_id: 0x182, to: pitch_percent/1/actual, broadcast: true}
  - {cob_id: 0x183, to: propeller_rpm/1/actual, broadcast: true}
  # The same field again, as a percentage of 250.0 rpm
  - {cob_id: 0x183, to: propeller_rpm_percent/1/actual, scale: [[-3000, -120], [3000, 120]],
     broadcast: true}

outputs:
  - kind: pdo
    port: can2
    cob_id: 0x394
    from: [azimuth/1/actual, pitch_percent/1/actual, propeller_rpm/1/actual,
           propeller_rpm_percent/1/actual]
