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

# USR1 would kill Python before it has started.
trap '' USR1
# This stops the run up to five minutes before the time limit, or on USR1, and requeues the job.
exec draftmpi supervise --out "$out" --margin "${DRAFTMPI_MARGIN:-5m}" -- \
    "${launcher[@]}" draftmpi run "$config" --out "$out" "$@"
