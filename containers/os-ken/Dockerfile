ARG BASE=debian:bookworm-slim
FROM $BASE

# `npm run images` reads this line to make a base with no registry.
ARG PACKAGES="python3-os-ken"
RUN dpkg --status $PACKAGES >/dev/null 2>&1 \
  || (apt-get update && apt-get install -y --no-install-recommends $PACKAGES && rm -rf /var/lib/apt/lists/*)

COPY learning_switch.py /apps/
EXPOSE 6653
CMD ["osken-manager", "--ofp-tcp-listen-port", "6653", "/apps/learning_switch.py"]
