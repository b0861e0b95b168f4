#!/bin/bash
# One MPI job that saves its work before the time limit and requeues itself until it is finished.
#
#   sbatch jobs/run.sbatch CONFIG OUT [--set KEY=VALUE]... [--walltime T]
#
#SBATCH --job-name=draftmpi
##SBATCH --account=YOUR_ACCOUNT
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# Your modules and environment:
# module load python openmpi hdf5
# source "$HOME/draftmpi-venv/bin/activate"

set -u
usage="usage: sbatch run.sbatch CONFIG OUT [OPTION]..."
config=${1:?$usage}
out=${2:?$usage}
shift 2
# Or "srun --mpi=pmix" for Open MPI, and "srun --mpi=pmi2" for MPICH.
read -ra launcher <<<"${DRAFTMPI_LAUNCHER:-mpirun}"

# Only this shell gets SLURM's warning, and it hears it only while mpirun is in the background.
to_forward='' cancelled=''
trap 'to_forward=yes' USR1
trap 'to_forward=yes cancelled=yes' TERM
"${launcher[@]}" draftmpi run "$config" --out "$out" "$@" &
job=$!

# USR1 would kill ranks that are still starting. They are up once the folder's lock is newer than
# this script, which SLURM copies to the node as the job starts.
ranks_are_up() { [ "$out/checkpoints/.draftmpi-lock" -nt "$0" ] || [ $SECONDS -gt 120 ]; }

while kill -0 $job 2>/dev/null; do
    if [ -n "$to_forward" ] && ranks_are_up; then
        kill -USR1 $job
        to_forward=''
    fi
    sleep 0.5
done
wait $job
code=$?

# 75 means stopped early with a checkpoint. An error would only happen again.
if [ $code -eq 75 ] && [ -z "$cancelled" ]; then
    echo "requeueing job $SLURM_JOB_ID" >&2
    scontrol requeue "$SLURM_JOB_ID"
fi
exit $code
