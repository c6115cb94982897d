#!/bin/sh
# Runs a command beside a Slurm cluster of one node. Start it as root, in a network namespace of its own.
set -eu

state=$(mktemp -d)
chmod 755 "$state"
daemons=
# shellcheck disable=SC2086
trap 'status=$?; [ $status -eq 0 ] || tail -n 20 "$state"/*.log >&2; kill $daemons; wait; rm -rf "$state"; exit $status' EXIT

# Slurm resolves its node's address only on a machine that has one other than 127.0.0.1.
ip link set lo up
ip address add 127.0.0.2/8 dev lo

host=$(hostname -s)
export SLURM_CONF="$state/slurm.conf"
cat > "$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.2)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.2 CPUs=3
PartitionName=main Nodes=$host Default=YES State=UP
CONF

until_it_works() {
  for _ in $(seq 300); do
    if "$@"; then return; fi
    sleep 0.1
  done
  return 1
}

node_is_idle() {
  [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ]
}

mkdir "$state/controller" "$state/node"
mungekey --create --keyfile "$state/munge.key"
munged --foreground --force --socket "$state/munge.socket" --key-file "$state/munge.key" \
  --pid-file "$state/munge.pid" --seed-file "$state/munge.seed" >"$state/munge.log" 2>&1 &
daemons=$!
until_it_works test -S "$state/munge.socket"
slurmctld -D >"$state/controller.log" 2>&1 &
daemons="$daemons $!"
slurmd -D >"$state/node.log" 2>&1 &
daemons="$daemons $!"
until_it_works node_is_idle

timeout 120 "$@"
