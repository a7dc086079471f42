# The simulated ship, the gateway and a broker:
#   docker compose -f deploy/compose.demo.yaml up --build
# The status page is then at http://127.0.0.1:8080, MQTT on port 1883 and Modbus on port 1502.
# The three share the broker's network, so they find each other on loopback.

x-xdigate: &xdigate
  build: {context: .., dockerfile: deploy/Dockerfile}
  network_mode: service:broker
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  broker:
    image: docker.io/library/eclipse-mosquitto:2
    command: [mosquitto, -c, /mosquitto-no-auth.conf]
    ports: ["127.0.0.1:1883:1883", "127.0.0.1:1502:1502", "127.0.0.1:8080:8080"]

  ship:
    <<: *xdigate
    command: [sim, -c, /usr/share/xdigate/sim/ship.yaml]
    healthcheck: {disable: true}

  gateway:
    <<: *xdigate
    command: [run, -c, /usr/share/xdigate/examples/demo.yaml]
    environment: {DEMO_LISTEN: 0.0.0.0}
    healthcheck:
      test: [CMD, xdigate, health, -c, /usr/share/xdigate/examples/demo.yaml]
