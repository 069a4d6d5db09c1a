#!/bin/sh
# Starts Debian's FRR on one router. Its files go in the lab's own /run, so they end with the lab.
set -e
folder=/run/frr-$1
mkdir -p -m 777 "$folder" /run/frr
cp frr.conf "$folder/ospfd.conf"
for device in $(ip -o link | grep -o "$1-eth[0-9]*" | sort -u); do
  printf 'interface %s\n ip ospf network point-to-point\n ip ospf dead-interval minimal hello-multiplier 10\n' "$device"
done >> "$folder/ospfd.conf"
touch "$folder/zebra.conf"
chmod 644 "$folder"/*.conf
for daemon in zebra ospfd; do
  /usr/lib/frr/$daemon -d -P 0 -f "$folder/$daemon.conf" -i "$folder/$daemon.pid" -z "$folder/zserv" --vty_socket "$folder"
done
