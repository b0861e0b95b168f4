#!/usr/bin/env bash
# Install draftmpi with Sphinx, and build the manual as a site. Any warning is an error.
#
#   docs/build.sh [OUT]      OUT is build/manual by default
set -euo pipefail
# shellcheck source=jobs/environment.sh
source "$(dirname "${BASH_SOURCE[0]}")/../jobs/environment.sh"

out=${1:-$root/build/manual}
set_up docs
(cd "$root" && python -m docs.tools.reference)
python -m sphinx --quiet --fail-on-warning --fresh-env "$root/docs" "$out"
echo "The manual is in $out/index.html" >&2
