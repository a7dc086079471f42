node:
  id: ${XDIGATE_SEED_ID:-0x14}
  mode: redundant
  heartbeat: 500ms
  state_dir: state
  identity: {vendor: 0, product: 1, revision: 0x00010001, serial: 7, name: bridge}
  self_start: 1ms
  start_all: false
  heartbeat_consumers: [{node: 1, timeout: 1500ms}]
  sync: {period: 100ms}
  redundancy: {nodes: [1, 6], switch_after: 750ms, announce: false}
can1: {interface: can0, bitrate: 125000, xdinet: true, listen_only: false}
can2: {interface: "slcan://127.0.0.1:7002", bitrate: 125000}
http: {listen: "[::1]:8080"}
log: {level: debug, format: json}
