#!/usr/bin/env bash
# Install draftmpi with its test tools, and run the tests. Arguments go to pytest.
set -euo pipefail
# shellcheck source=jobs/environment.sh
source "$(dirname "${BASH_SOURCE[0]}")/../jobs/environment.sh"

set_up test
cd "$root"
export OPENBLAS_NUM_THREADS=1
exec python -m pytest --numprocesses 2 --dist worksteal -q "$@"
