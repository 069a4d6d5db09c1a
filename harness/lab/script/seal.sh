#!/bin/sh
# The first process of a script's own PID and mount namespaces, inside the lab. It runs its arguments. From here
# `pkill` sees only what the script has started: neither the machine's processes nor the lab's daemons.
set -e
mount -t tmpfs hidden /run/machine
mkdir -p /run/script/bin /run/script/real
# Only the settings under /proc/sys/net belong to a namespace. The others are the machine's.
for settings in /proc/sys/*; do
  [ "$settings" = /proc/sys/net ] || mount --rbind -o ro "$settings" "$settings"
done
# Scripts give their hosts a name server by writing this file.
if cp /etc/resolv.conf /run/script/resolv.conf 2>/dev/null; then mount --bind /run/script/resolv.conf /etc/resolv.conf; fi
# It is copied, since a package may not keep the permission to run it.
install -m 755 "$FLOWTREE_SCRIPT_HOME/commands.sh" /run/script/commands

for name in sudo mn docker xterm gnome-terminal service systemctl rmmod ovs-vsctl ovs-appctl ovs-ctl openvswitch-switch; do
  ln -s ../commands "/run/script/bin/$name"
  real=$(PATH=$PATH:/etc/init.d:/usr/share/openvswitch/scripts command -v "$name") || continue
  # A link may lead to a program that has other names too.
  if [ -L "$real" ]; then
    ln -s "$(readlink -f "$real")" "/run/script/real/$name"
  else
    # The stand-in also covers the program itself, for a script that gives its whole path.
    : >"/run/script/real/$name"
    mount --bind "$real" "/run/script/real/$name"
    mount --bind /run/script/commands "$real"
  fi
done

# Debian lacks the reference controller, which scripts also start by hand. This takes the same targets.
if ! command -v controller >/dev/null && stand_in=$(command -v ovs-testcontroller); then
  ln -s "$stand_in" /run/script/bin/controller
fi

unset DISPLAY WAYLAND_DISPLAY DOCKER_HOST DOCKER_CONTEXT DBUS_SESSION_BUS_ADDRESS
# This shell stays, to reap the orphans.
PATH=/run/script/bin:$PATH "$@"
exit
