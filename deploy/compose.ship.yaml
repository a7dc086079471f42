# The gateway on a ship whose host has set up CAN, with its configuration in /etc/xdigate:
#   docker compose -f deploy/compose.ship.yaml up --build --detach
# docs/deployment.md shows how to set up the host.

services:
  gateway:
    build: {context: .., dockerfile: deploy/Dockerfile}
    restart: unless-stopped
    network_mode: host # CAN interfaces belong to the host's network
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    volumes:
      # The folder and not the file, so that a reload sees what an editor has saved.
      - /etc/xdigate:/etc/xdigate:ro
      - state:/var/lib/xdigate
    logging:
      driver: json-file
      options: {max-size: 10m, max-file: "3"}

volumes:
  state: {}
