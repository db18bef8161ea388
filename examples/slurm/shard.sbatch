#!/usr/bin/env bash
# One shard, on a whole machine. Its arguments: SHARDS FLOW [OPTIONS].
#SBATCH --job-name=gatherflow-shard
#SBATCH --output=shard-%A-%a.log
#SBATCH --open-mode=append
#SBATCH --exclusive
#SBATCH --requeue

# With exec, Slurm's SIGTERM reaches gatherflow, which then saves its progress.
exec gatherflow run "${@:2}" --shard "$SLURM_ARRAY_TASK_ID/$1" --resume
