"""For tests on the real clock, on a machine that may be loaded."""

import os
import time
from contextlib import contextmanager, suppress

PATIENCE_S = 30


def wait_for(condition, failure="it never happened", patience_s=PATIENCE_S):
    end_s = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < end_s, failure
        time.sleep(0.001)


def raise_priority(thread_id, priority):
    with suppress(PermissionError):
        os.sched_setscheduler(thread_id, os.SCHED_FIFO, os.sched_param(priority))


@contextmanager
def real_time_priority():
    """Keep this thread, and those started meanwhile, on time."""
    before = os.sched_getscheduler(0), os.sched_getparam(0)
    raise_priority(0, 10)
    try:
        yield
    finally:
        os.sched_setscheduler(0, *before)
