#!/bin/sh
# Submits an array of shards and the final run that waits for them, and prints the final job's number.
#
#   submit.sh SHARDS ROOT... [--out DIR] [flags of prilog run]
#
# The roots and the output folder must be on a file system that all nodes share. $PRILOG names the program.
set -eu
[ $# -ge 2 ] || { echo "usage: $0 SHARDS ROOT... [flags of prilog run]" >&2; exit 2; }
here=$(dirname "$0")
shards=$1
shift

array=$(sbatch --parsable --array="1-$shards" "$here/shard.sbatch" "$@")
# afterany: a shard with a bad epoch exits with 1, and the final run must still report it.
sbatch --parsable --dependency="afterany:${array%%;*}" "$here/final.sbatch" "$@"
