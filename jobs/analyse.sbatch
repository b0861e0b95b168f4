#!/bin/bash
# Write OUT/report.html once a run, or every task of an array, has finished.
#
#   job=$(sbatch --parsable jobs/run.sbatch CONFIG OUT)
#   sbatch --dependency=afterok:$job jobs/analyse.sbatch OUT
#
# Where the report needs more memory or time than this asks for, `draftmpi check` names the options.
#
#SBATCH --job-name=draftmpi-analyse
##SBATCH --account=YOUR_ACCOUNT
#SBATCH --ntasks=1
#SBATCH --mem=2G
#SBATCH --time=01:00:00
#SBATCH --kill-on-invalid-dep=yes

# Your modules and environment:
# module load python
# source "$HOME/draftmpi-venv/bin/activate"

set -eu
out=${1:?usage: sbatch --dependency=afterok:JOB analyse.sbatch OUT}

shopt -s nullglob
folders=("$out"/task-*/)
if [ -e "$out/results.h5" ] || [ -d "$out/checkpoints" ] || [ ${#folders[@]} -eq 0 ]; then
    folders+=("$out")
fi
draftmpi-analysis report "${folders[@]}" --out "$out/report.html"
