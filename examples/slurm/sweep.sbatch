#!/bin/sh
#SBATCH --job-name=lqd-sweep
#SBATCH --output=shard-%a.log
#
# Runs one shard of a sweep in each task of a job array. The arguments are those of `lqd sweep`:
#
#   sbatch --wait --array=1-20 sweep.sbatch shop.lqd --vary shoppers=100..2000:100 --simulate
#   lqd merge shard-*.json --format html -o sweep.html
#
# A task that is killed keeps its finished points. To run only some again, give the whole count:
#
#   SHARDS=20 sbatch --array=3,17 sweep.sbatch shop.lqd --vary shoppers=100..2000:100 --simulate
#
# LQD names the program if it is not on the PATH.
set -eu

number=${SLURM_ARRAY_TASK_ID:?submit this with sbatch --array=1-N}
exec "${LQD:-lqd}" sweep "$@" --shard "$number/${SHARDS:-$SLURM_ARRAY_TASK_MAX}" \
  --threads "${SLURM_CPUS_PER_TASK:-1}" --output "shard-$number.json"
