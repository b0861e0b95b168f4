"""Other threads, such as the heartbeat of a folder's lock, run while a kernel does."""

import threading
import time

import numpy as np

from draftmpi.kernels.compiler.decorators import kernel


@kernel
def _spin(started, ended, rounds):
    started[0], total = 1, 1.0
    for number in range(rounds):
        total += np.sin(number) ** 2
    ended[0] = total


def test_a_kernel_lets_other_threads_run():
    _spin(np.zeros(1), np.zeros(1), 1)
    started, ended = np.zeros(1), np.zeros(1)
    thread = threading.Thread(target=_spin, args=(started, ended, 10**7))
    thread.start()
    while not started[0]:
        time.sleep(0.001)
    was_running = not ended[0]
    thread.join()
    assert was_running
