#!/usr/bin/env bash
# One shard of a study, as a task of a Slurm job array. For 16 shards:
#
#   sbatch --array=1-16 study.slurm my-study.json 16
#   dgstab study my-study.json --merge my-study.shard-*-of-16.jsonl
#
# A task that ran out of time can be submitted again: it goes on from its finished rows.
#SBATCH --job-name=dgstab
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
set -euo pipefail

study=${1:?give the study file}
shards=${2:?give the number of shards}
exec "${DGSTAB:-dgstab}" study "$study" --resume --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --shard "${SLURM_ARRAY_TASK_ID:?submit this with --array}/$shards"
