#!/usr/bin/env bash
# Install draftmpi with its test tools, and run the tests. Arguments go to pytest.
set -euo pipefail
# shellcheck source=jobs/environment.sh
source "$(dirname "${BASH_SOURCE[0]}")/../jobs/environment.sh"

set_up test
cd "$root"
export OPENBLAS_NUM_THREADS=1
# Each worker of pytest would otherwise compile both kinds of genome for itself.
if [ $# -eq 0 ]; then
    python -m tests.support.compiling loci &
    python -m tests.support.compiling sites
    wait $!
fi
exec python -m pytest --numprocesses 2 --dist worksteal -q "$@"
