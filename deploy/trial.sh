#!/bin/sh
# Runs the same campaigns plainly, by GNU parallel, and on a one-node Slurm cluster, and compares the outputs.
#
#   sudo deploy/trial.sh PRILOG ROOT [flags of prilog run]
#
# Needs Linux and Debian's parallel, slurm-wlm and munge. It works in namespaces of its own: the daemons see only a
# loopback interface, use a key and a configuration in a scratch folder, and end with the script.
set -eu
[ $# -ge 2 ] || { echo "usage: $0 PRILOG ROOT [flags of prilog run]" >&2; exit 2; }
if [ $$ -ne 1 ]; then
    exec unshare --net --uts --pid --fork --kill-child --mount-proc "$0" "$@"
fi
deploy=$(dirname "$(realpath "$0")")
PRILOG=$(realpath "$1")
root=$(realpath "$2")
shift 2
scratch=$(mktemp -d)
trap 'cd /; rm -rf "$scratch"' EXIT
chmod 755 "$scratch"
cd "$scratch"
export PRILOG SLURM_CONF="$scratch/slurm.conf"

# The final run must have found every epoch done, and the files must be those of the plain run.
compare() {
    if grep -q '"status":"ok"' "$1/run.json"; then echo "$1: the shards left epochs undone" >&2; exit 1; fi
    diff -r -x run.json plain "$1"
    echo "$1: $(find "$1" -type f | wc -l) files, the same as those of a plain run"
}

"$PRILOG" run "$root" --out plain --quiet "$@"

seq 4 | parallel --quote "$PRILOG" run "$root" --out parallel --quiet --jobs 1 --shard {}/4 "$@"
"$PRILOG" run "$root" --out parallel --quiet "$@"
compare parallel

hostname localhost
ip link set lo up
# Slurm resolves no name while 127.0.0.1 is the only address.
ip address add 127.0.0.2/8 dev lo
mkdir state spool
cat >slurm.conf <<CONF
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$scratch/munge.socket
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
SlurmctldLogFile=$scratch/slurmctld.log
SlurmdLogFile=$scratch/slurmd.log
ProctrackType=proctrack/pgid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=trial Nodes=ALL Default=YES
CONF
mungekey --create --keyfile munge.key
munged --key-file "$scratch/munge.key" --socket "$scratch/munge.socket" --pid-file "$scratch/munged.pid" \
    --log-file "$scratch/munged.log" --seed-file "$scratch/munged.seed"
slurmctld
slurmd

final=$("$deploy/slurm/submit.sh" 4 "$root" --out slurm "$@")
for _ in $(seq 900); do
    [ -n "$(squeue --noheader --jobs "$final")" ] || break
    sleep 1
done
grep -h ' computed, ' prilog-*.log || { tail slurm*.log >&2; exit 1; }
compare slurm
