#!/bin/bash
# Run every experiment of the paper, draw its figures and test its claims. Run it again to resume.
#
#   jobs/reproduce.sh [--quick] [--ranks K] [OUT] [-- OPTION...]
#   sbatch jobs/reproduce.sh [--quick] [OUT] [-- OPTION...]     from the top of the repository
#
# OUT is runs/paper-full or runs/paper-quick by default. OPTIONs go to `draftmpi-analysis paper`.
#
#SBATCH --job-name=draftmpi-paper
##SBATCH --account=YOUR_ACCOUNT
#SBATCH --ntasks=8
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# Your modules and environment:
# module load python openmpi hdf5
# source "$HOME/draftmpi-venv/bin/activate"

set -eu

refuse() {
    echo "error: $1" >&2
    exit 2
}

preset=full out='' ranks=''
while [ $# -gt 0 ]; do
    case $1 in
    --quick) preset=quick ;;
    --ranks)
        [[ ${2:-} =~ ^[1-9][0-9]*$ ]] || refuse "--ranks needs a number, such as 4"
        ranks=$2
        shift
        ;;
    -h | --help)
        sed -n '2,7s/^# \{0,1\}//p' "$0"
        exit 0
        ;;
    --)
        shift
        break
        ;;
    -*) refuse "there is no option $1; see --help" ;;
    *)
        [ -z "$out" ] || refuse "give one output folder, not both $out and $1"
        out=$1
        ;;
    esac
    shift
done
out=${out:-runs/paper-$preset}

# sbatch runs a copy of this script, away from the repository.
root=$(dirname "$0")/.. batch=''
if [ ! -d "$root/configs/paper" ] && [ -n "${SLURM_JOB_ID:-}" ]; then
    root=${SLURM_SUBMIT_DIR:-.} batch=yes
fi
[ -d "$root/configs/paper" ] || refuse "there is no configs/paper in $root, the repository's top"
if [ -z "$batch" ]; then
    # shellcheck source=jobs/environment.sh
    source "$root/jobs/environment.sh"
    command -v draftmpi >/dev/null || set_up ""
fi
command -v draftmpi >/dev/null || refuse "draftmpi is not on the PATH; activate its environment"

read -ra launcher <<<"${DRAFTMPI_LAUNCHER:-mpirun}"
command -v "${launcher[0]}" >/dev/null ||
    refuse "there is no ${launcher[0]}; pip install mpich provides mpirun"
if [ -n "$ranks" ]; then
    launcher+=(-n "$ranks")
elif [ -z "${SLURM_JOB_ID:-}${DRAFTMPI_LAUNCHER:-}" ]; then
    # nproc would obey OMP_NUM_THREADS. No experiment has more than 18 units.
    cores=$(env -u OMP_NUM_THREADS nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
    launcher+=(-n $((cores < 18 ? cores : 18)))
fi

# The quick preset has an eighth of the individuals, and runs that are shorter to match.
quick_settings() {
    case $1 in
    sweeps_draft) echo 'sweep.population.size=[250,1000,4000] time.burn_in=10000 time.generations=50000' ;;
    sweeps_drift) echo 'sweep.population.size=[250,1000,4000] time.burn_in=30000 time.generations=120000' ;;
    selection_draft) echo 'sweep.population.size=[250,2000] time.burn_in=5000 time.generations=150000' ;;
    selection_drift) echo 'population.size=2000 time.burn_in=16000 time.generations=120000 focal.effects=[0,-0.005,-0.0005,0.0005,0.001,0.005]' ;;
    purifying_draft) echo 'sweep.population.size=[250,1000,2000] time.burn_in=15000 time.generations=50000' ;;
    purifying_drift) echo 'sweep.population.size=[250,1000,2000] time.burn_in=16000 time.generations=60000' ;;
    purifying_selection) echo 'population.size=2000 time.burn_in=15000 time.generations=50000' ;;
    survival) echo 'lineages=100000' ;;
    esac
}

warned='' cancelled='' job=''
pass_on() { [ -z "$job" ] || kill "-$1" "$job" 2>/dev/null || true; }

# run.sbatch stops in time and requeues the job.
run_in_batch() {
    local code
    DRAFTMPI_LAUNCHER=${launcher[*]} bash "$root/jobs/run.sbatch" "$@" &
    job=$!
    # A signal ends the wait, but not the run.
    while kill -0 "$job" 2>/dev/null; do wait "$job"; done
    wait "$job"
    code=$? job=''
    return $code
}

if [ -n "$batch" ]; then
    trap 'warned=yes; pass_on USR1' USR1
    trap 'cancelled=yes; pass_on TERM' TERM
fi

mkdir -p -- "$out" || exit 2
if [ -s "$out/.preset" ] && [ "$(<"$out/.preset")" != $preset ]; then
    refuse "$out holds the $(<"$out/.preset") preset; give the $preset one a folder of its own"
fi
echo $preset >"$out/.preset"

for config in "$root"/configs/paper/*.yaml; do
    name=$(basename "$config" .yaml)
    options=()
    if [ $preset = quick ]; then
        read -ra settings <<<"$(quick_settings "$name")"
        for setting in ${settings[@]+"${settings[@]}"}; do options+=(--set "$setting"); done
    fi
    echo "== $name" >&2
    if [ -n "$batch" ]; then
        run_in_batch "$config" "$out/$name" ${options[@]+"${options[@]}"} || exit
        [ -z "$cancelled" ] || exit 75
        # USR1 came as this experiment ended, and the next would not hear of it.
        if [ -n "$warned" ]; then
            scontrol requeue "$SLURM_JOB_ID"
            exit 75
        fi
    else
        "${launcher[@]}" draftmpi run "$config" --out "$out/$name" ${options[@]+"${options[@]}"}
    fi
done

draftmpi-analysis paper "$out" "$@"
