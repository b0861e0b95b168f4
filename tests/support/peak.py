"""`python -m tests.support.peak ARGUMENTS` is `draftmpi ARGUMENTS`, and prints its peak memory."""

import re
import sys
from pathlib import Path


def _bytes_of(field, listing="status"):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self", listing).read_text())[1])


def own_bytes():
    """Resident now, without the libraries' files. Shared memory is divided among its users."""
    return _bytes_of("RssAnon") + _bytes_of("Pss_Shmem", "smaps_rollup")


def peak_bytes():
    # getrusage would start from the peak of the process that forked this one.
    return _bytes_of("VmHWM")


def report_peak():
    sys.stderr.write(f"peak bytes: {peak_bytes()}\n")


def peaks_in(output):
    return [int(number) for number in re.findall(r"peak bytes: (\d+)", output)]


if __name__ == "__main__":
    from draftmpi.cli import main

    code = main()
    report_peak()
    sys.exit(code)
