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
#SBATCH --signal=USR1@300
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

# Under srun the warning goes straight to draftmpi, and a lone task starts no MPI.
srun --ntasks=1 draftmpi run "$config" --out "$out/task-$SLURM_ARRAY_TASK_ID" "$@" \
    --set "replicas=$replicas" --set "first_replica=$((SLURM_ARRAY_TASK_ID * replicas))"
code=$?

# 75 means stopped early with a checkpoint. After scancel, TERM ends this shell before it gets here.
if [ $code -eq 75 ]; then
    task=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
    echo "requeueing task $task" >&2
    scontrol requeue "$task"
fi
exit $code
