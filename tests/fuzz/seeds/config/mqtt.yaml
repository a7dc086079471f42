node: {id: 20}
can1: {interface: can0}
mqtt:
  url: wss://127.0.0.1:8883/mqtt
  prefix: fleet/ship1
  client_id: ship1
  username: ship1
  password: 'a, b'
  tls: {verify: true}
  version: 5
  keepalive: 10s
  qos: 1
  retain: true
  live: true
  include: [azimuth/#, dimmer/#]
  exclude: dimmer/+/sequence
  writable: [dimmer/+/level]
  commands: [sdo_read, sdo_write, nmt]
  command_timeout: 2s
  history: {min_interval: 1s, max_size: 256MB}
  sparkplug: {group: fleet, node: ship1, primary_host: shore}
