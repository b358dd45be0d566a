#!/bin/sh
# One task of the array 1-N: its share of the epochs. Arguments: those of `prilog run`.
#SBATCH --job-name=prilog-shard
#SBATCH --output=prilog-%A-%a.log
#SBATCH --time=02:00:00
exec "${PRILOG:-prilog}" run "$@" --jobs "${SLURM_CPUS_PER_TASK:-1}" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
