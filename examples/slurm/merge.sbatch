#!/usr/bin/env bash
# Joins the shards, and closes their pass. Its arguments: SHARDS FLOW [OPTIONS].
#SBATCH --job-name=gatherflow-merge
#SBATCH --output=merge-%j.log

exec gatherflow merge "${@:2}" --shards "$1" --report "report-$SLURM_JOB_ID.html"
