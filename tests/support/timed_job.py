"""`python -m tests.support.timed_job ARGUMENTS` is `draftmpi ARGUMENTS`, and prints what it took.

With `analysis` as the first argument it is `draftmpi-analysis`. The last line of stderr is JSON:
the peak memory, the CPU time, and for a run the pace of each point's last three quarters.
"""

import json
import sys
import time
from collections import defaultdict

from tests.support.peak import peak_bytes


def _run(found):
    from draftmpi.cli import main
    from draftmpi.driver.job.active_unit import ActiveUnit

    advance, late = ActiveUnit.advance, defaultdict(lambda: [0.0, 0])

    def timed(active, *arguments):
        before, began = active.unit.steps_done, time.process_time()
        advance(active, *arguments)
        found.setdefault("start_seconds", time.process_time())
        if before and 4 * active.unit.steps_done > active.steps:
            sums = late[active.assignment.point]
            sums[0] += time.process_time() - began
            sums[1] += active.unit.steps_done - before

    ActiveUnit.advance = timed
    code = main()
    found["step_seconds"] = [late[n][0] / max(late[n][1], 1) for n in range(max(late) + 1)]
    return code


def _analyse():
    from draftmpi_analysis.cli import main

    return main(sys.argv[2:])


if __name__ == "__main__":
    found = {}
    code = _analyse() if sys.argv[1] == "analysis" else _run(found)
    found |= {"seconds": time.process_time(), "peak_bytes": peak_bytes()}
    print(json.dumps(found), file=sys.stderr)
    sys.exit(code)
