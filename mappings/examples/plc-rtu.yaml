# A PLC on an RS-485 line, which reads the fixed map. No TCP port is opened.
node: {id: 20}
can1: {interface: can0}

modbus:
  rtu: {device: /dev/ttyUSB0, baud: 19200, parity: even, unit: 17}
  on_stale: exception           # the PLC's own handling of a failed read raises the alarm
