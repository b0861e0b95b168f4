"""Time whole jobs side by side, on a machine whose speed changes from minute to minute."""

import signal
import subprocess
import time
from contextlib import ExitStack, suppress


def in_turns(starts, turn_seconds):
    """The seconds and the output of each job. One runs at a time, while the others are stopped."""
    jobs, seconds = {}, [0.0] * len(starts)
    with ExitStack() as running:
        while waiting := [i for i in range(len(starts)) if i not in jobs or not jobs[i].ended]:
            for index in waiting:
                began = time.perf_counter()
                if index not in jobs:
                    jobs[index] = running.enter_context(starts[index]())
                jobs[index].send(signal.SIGCONT)
                with suppress(subprocess.TimeoutExpired):
                    assert jobs[index].process.wait(turn_seconds[index]) == 0, jobs[index].output
                jobs[index].send(signal.SIGSTOP)
                seconds[index] += time.perf_counter() - began
        assert not any(job.process.returncode for job in jobs.values())
        return seconds, [job.output for job in jobs.values()]
