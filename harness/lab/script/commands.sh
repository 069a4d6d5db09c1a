#!/bin/sh
# Stands in, under a script, for the programs that would reach the machine or stop the lab's Open vSwitch.
# `seal.sh` gives it each of their names, and keeps the real ones in /run/script/real.
name=${0##*/}
real=/run/script/real/$name

skip() {
  echo "flowtree: skipped \"$name $*\"" >&2
  exit 0
}

case $name in
sudo)
  # The script is root already, and the real sudo would reset PATH.
  while [ $# -gt 0 ]; do
    case $1 in
    -u | -g | -p) shift 2 ;;
    -*) shift ;;
    *) exec env "$@" ;;
    esac
  done
  ;;
ovs-vsctl)
  exec "$FLOWTREE_SCRIPT_PYTHON" -BES "$FLOWTREE_SCRIPT_HOME/ovs_vsctl.py" "$real" "$@"
  ;;
docker)
  # The engine's socket is there only for the real Containernet.
  [ ! -S /run/containers/docker.sock ] || exec "$real" "$@"
  exec "$FLOWTREE_SCRIPT_PYTHON" -BES "$FLOWTREE_SCRIPT_HOME/docker_command.py" "$@"
  ;;
ovs-appctl)
  case " $* " in *" exit "*) skip "$@" ;; esac
  # The daemon's process is out of sight, so its socket cannot be found by its process id.
  case $1 in -t | --target) shift 2 ;; --target=*) shift ;; esac
  exec "$real" --target "/run/openvswitch/ovs-vswitchd.$(cat /run/openvswitch/ovs-vswitchd.pid).ctl" "$@"
  ;;
service)
  case $1 in *openvswitch* | ovs* | [Nn]etwork* | docker*) skip "$@" ;; esac
  exec "$real" "$@"
  ;;
*)
  skip "$@"
  ;;
esac
