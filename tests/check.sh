#!/usr/bin/env bash
# Lint, types, import layers and tests, without root. Arguments go to pytest.
#
#   tests/check.sh [--no-tests] [PYTEST_ARGUMENT...]
set -euo pipefail
# shellcheck source=jobs/environment.sh
source "$(dirname "${BASH_SOURCE[0]}")/../jobs/environment.sh"

set_up lint,test
cd "$root"
ruff check .
ruff format --check .
mypy
lint-imports
shellcheck --external-sources .ci/* tests/*.sh jobs/*.sh jobs/*.sbatch
[ "${1:-}" = --no-tests ] || exec tests/run.sh "$@"
