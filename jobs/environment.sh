# shellcheck shell=bash
# Sourced by quickstart.sh and tests/run.sh: make .venv if need be, install into it, activate it.
#
#   PYTHON          the interpreter to make it from; by default the first that is new enough
#   DRAFTMPI_VENV   another place for it
#   DRAFTMPI_MPI    "wheel" to use the mpich wheel even where the system has a working MPI

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${DRAFTMPI_VENV:-$root/.venv}

# Open MPI refuses root, as in a container, and more ranks than cores. Other MPIs ignore these.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe

give_up() {
    echo "error: $*" >&2
    exit 2
}

make_venv() {
    local python candidates=(python3 python3.13 python3.12 python3.11 python)
    [ -z "${PYTHON:-}" ] || candidates=("$PYTHON")
    if [ ! -e "$venv/pyvenv.cfg" ] && [ -n "$(ls -A "$venv" 2>/dev/null)" ]; then
        give_up "$venv is neither a virtual environment nor empty; set DRAFTMPI_VENV to a new folder"
    fi
    for python in "${candidates[@]}"; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$python" -m venv "$venv" || give_up "$python cannot make a venv (Debian: python3-venv)"
            return
        fi
    done
    give_up "draftmpi needs Python 3.11 or later; set PYTHON to such an interpreter"
}

mpi_works() {
    local probe='import sys; from mpi4py import MPI; sys.exit(MPI.COMM_WORLD.size != 2)'
    mpirun -n 2 python -c "$probe" </dev/null >/dev/null 2>&1
}

# set_up EXTRAS, which may be empty
set_up() {
    local stamp=$venv/.installed-${1:-base} wanted
    [ -x "$venv/bin/pip" ] || make_venv
    PATH=$(cd "$venv" && pwd)/bin:$PATH
    wanted="$root $(cksum <"$root/setup.cfg")"
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
        echo "Installing draftmpi into $venv" >&2
        (cd "$root" && python -m pip install --quiet --editable ".${1:+[$1]}")
        echo "$wanted" >"$stamp"
    fi
    if [ ! -x "$venv/bin/mpirun" ] && { [ "${DRAFTMPI_MPI:-}" = wheel ] || ! mpi_works; }; then
        echo "Installing MPI from the mpich wheel" >&2
        python -m pip install --quiet mpich
        hash -r
    fi
}
