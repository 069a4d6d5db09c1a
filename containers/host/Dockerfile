ARG BASE=debian:bookworm-slim
FROM $BASE

# Containernet needs bash, ip and ifconfig. `npm run images` reads this line to make a base with no registry.
ARG PACKAGES="bash busybox curl iproute2 iputils-ping net-tools"
RUN dpkg --status $PACKAGES >/dev/null 2>&1 \
  || (apt-get update && apt-get install -y --no-install-recommends $PACKAGES && rm -rf /var/lib/apt/lists/*)

CMD ["bash"]
