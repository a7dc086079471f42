# A first configuration for a ship: all of XDi-net on MQTT and Modbus, with nothing writable.
# It is also the container image's own, which is why the environment can set each address.

node:
  id: ${XDIGATE_NODE_ID:-20}            # must be free on the bus
can1:
  interface: ${XDIGATE_CAN1:-can0}
  # bitrate: 125000                     # left out, the interface's own setting stands

mqtt:
  url: ${XDIGATE_MQTT_URL:-mqtt://127.0.0.1:1883}
  prefix: ${XDIGATE_MQTT_PREFIX:-xdigate}
modbus:
  listen: ${XDIGATE_MODBUS_LISTEN:-127.0.0.1:1502}
http:
  listen: ${XDIGATE_HTTP_LISTEN:-127.0.0.1:8080}
