#!/usr/bin/env bash
# Install draftmpi, run a small sweep on two ranks, and write its report.
#
#   jobs/quickstart.sh [OUT]      OUT is runs/quickstart by default
set -euo pipefail
# shellcheck source=jobs/environment.sh
source "$(dirname "${BASH_SOURCE[0]}")/environment.sh"

out=${1:-runs/quickstart}
set_up ""
mpirun -n 2 draftmpi run "$root/configs/quickstart.yaml" --out "$out"
draftmpi-analysis report "$out"
echo "To use draftmpi yourself: source $(printf %q "$venv/bin/activate")" >&2
