# A PLC that reads rudder and RPM from one block of registers, and sets the bridge's dimmer.
node: {id: 20}
can1: {interface: can0, bitrate: 125000}

modbus:
  listen: 0.0.0.0:1502
  allow: [192.168.10.0/24]      # the automation network may read,
  allow_write: [192.168.10.11]  # and only the PLC may write
  writable: [dimmer/1/level, dimmer/1/palette, propeller_rpm/1/setpoint]
  registers: plc-registers.csv
  coils:                        # 1 while the value can be trusted
    - {address: 0, point: azimuth/1/actual, field: quality}
    - {address: 1, point: propeller_rpm/1/actual, field: quality}
