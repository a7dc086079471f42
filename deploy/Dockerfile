# From the top of the checkout: docker build -f deploy/Dockerfile -t xdigate .
ARG BASE_IMAGE=docker.io/library/debian:12-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /src
COPY deploy/dependencies.sh deploy/
RUN bash -c '. deploy/dependencies.sh && require_packages build package'
COPY . .
RUN deploy/package.sh

# The image is the Debian package on the base image, so the two cannot drift apart.
FROM ${BASE_IMAGE}
COPY --from=build /src/build/package/xdigate_*.deb /opt/
RUN groupadd --gid 10001 xdigate \
    && useradd --uid 10001 --gid 10001 --home-dir /var/lib/xdigate --shell /usr/sbin/nologin xdigate \
    && apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
        /opt/xdigate_*.deb ca-certificates \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/* \
    && cp /usr/share/xdigate/examples/ship.yaml /etc/xdigate/xdigate.yaml

LABEL org.opencontainers.image.title="xdigate" \
      org.opencontainers.image.description="Gateway from CANopen and DEIF XDi-net to MQTT and Modbus"
USER 10001:10001
VOLUME /var/lib/xdigate
EXPOSE 1502 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s \
    CMD ["xdigate", "health", "-c", "/etc/xdigate/xdigate.yaml"]
ENTRYPOINT ["xdigate"]
CMD ["run", "-c", "/etc/xdigate/xdigate.yaml"]
