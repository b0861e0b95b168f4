#!/bin/bash
# A job array of single cores. Task N runs its own replicas of the whole sweep, in OUT/task-N.
#
#   sbatch --array=0-99 jobs/array.sbatch CONFIG OUT [--set KEY=VALUE]... [--walltime T]
#
#SBATCH --job-name=draftmpi-array
##SBATCH --account=YOUR_ACCOUNT
#SBATCH --array=0-15
#SBATCH --ntasks=1
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# Your modules and environment:
# module load python
# source "$HOME/draftmpi-venv/bin/activate"

set -u
usage="usage: sbatch --array=0-N array.sbatch CONFIG OUT [OPTION]..."
config=${1:?$usage}
out=${2:?$usage}
shift 2
replicas=${REPLICAS_PER_TASK:-1}
out=$out/task-$SLURM_ARRAY_TASK_ID

# USR1 would kill Python before it has started.
trap '' USR1
# This stops the run up to five minutes before the time limit, or on USR1, and requeues the task.
exec draftmpi supervise --out "$out" --margin "${DRAFTMPI_MARGIN:-5m}" -- \
    srun --ntasks=1 draftmpi run "$config" --out "$out" "$@" \
    --set "replicas=$replicas" --set "first_replica=$((SLURM_ARRAY_TASK_ID * replicas))"
