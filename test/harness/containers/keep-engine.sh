# Runs dockerd in the folder $1 until standard input closes, then removes the folder.
# It is started in new network and mount namespaces, so that no device or mount reaches the machine.
folder=$1
PATH=$PATH:/usr/sbin:/sbin
ip link set lo up
# An empty /run hides the machine's containerd, which dockerd would otherwise share.
mount -t tmpfs tmpfs /run
# Overlay storage cannot stand on an overlay, which is what /tmp is inside a container.
mkdir "$folder/data"
mount -t tmpfs tmpfs "$folder/data"
echo '{}' >"$folder/daemon.json"

dockerd --bridge=none --iptables=false --ip-forward=false --ip-masq=false --shutdown-timeout=1 \
  --config-file="$folder/daemon.json" --data-root="$folder/data" --exec-root="$folder/exec" \
  --pidfile="$folder/dockerd.pid" --host="unix://$folder/docker.sock" >"$folder/dockerd.log" 2>&1 </dev/null &
engine=$!
cat >/dev/null
exec 2>/dev/null

docker --host="unix://$folder/docker.sock" ps --quiet | xargs -r docker --host="unix://$folder/docker.sock" kill
kill "$engine"
wait "$engine"
findmnt --list --noheadings --output TARGET | grep -F "$folder/" | sort -r | xargs -r -d '\n' umount --lazy
rm -rf --one-file-system "$folder"
