"""A file system that fails on request, for jobs that run in this process."""

import fcntl
import io
import os
from contextlib import ExitStack, suppress
from unittest import mock

_KINDS = {
    "open": [(os, "open"), (io, "open"), (os, "mkdir")],
    "read": [
        (os, "preadv"),
        (os, "pread"),
        (os, "readv"),
        (os, "listdir"),
        (os, "fstat"),
        (os, "stat"),
    ],
    "write": [(os, "write"), (os, "ftruncate"), (os, "statvfs")],
    "sync": [(os, "fsync")],
    "rename": [(os, "replace"), (os, "rename"), (os, "unlink")],
    "lock": [(fcntl, "flock")],
}
KINDS = tuple(_KINDS)


class Faults(ExitStack):
    """Counts the calls of one kind under `folder`, and fails those whose number is in `failing`."""

    def __init__(self, folder, kind, failing=(), errno=0):
        super().__init__()
        self.calls = self.failures = 0
        self._folder, self._failing, self._errno = str(folder), failing, errno
        for module, name in _KINDS[kind]:
            self.enter_context(mock.patch.object(module, name, self._wrap(getattr(module, name))))

    def _concerns_folder(self, target):
        with suppress(OSError):
            path = os.readlink(f"/proc/self/fd/{target}") if isinstance(target, int) else target  # noqa: PTH115
            return str(path).startswith(self._folder)

    def _wrap(self, function):
        def call(target, *arguments, **options):
            if self._concerns_folder(target):
                self.calls += 1
                if self.calls - 1 in self._failing:
                    self.failures += 1
                    raise OSError(self._errno, os.strerror(self._errno))
            return function(target, *arguments, **options)

        return call
