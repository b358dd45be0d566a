#!/bin/sh
# After the array: whatever a shard left undone, then the series, the campaign reports and run.json.
# Arguments: those of `prilog run`. The shards pass over those about alarms and metrics.
#SBATCH --job-name=prilog-final
#SBATCH --output=prilog-%j.log
#SBATCH --time=02:00:00
exec "${PRILOG:-prilog}" run "$@" --jobs "${SLURM_CPUS_PER_TASK:-1}" --fail-on-alarm
