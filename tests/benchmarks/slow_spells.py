"""Whether this machine has spells in which code runs slowly although sleepers wake on time.

Nothing of Bedside runs. A loop does the same small piece of work again and again, about as much
as the device loop does in a tick. Beside it, the bare loop only sleeps.
"""

import os
import pickle
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import click
import numpy as np

from appliance.engine.realtime import PRIORITY
from drivers.drdy import FRESH_S, PERIOD_S
from tests.benchmarks.timing import bare_loop, spread_ms

TICK_S = 3 * PERIOD_S


def same_work(seconds):
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY))
    values, took_s = np.random.default_rng(0).normal(size=(512, 8)), []
    for _ in range(int(seconds / TICK_S)):
        time.sleep(TICK_S)
        start_s = time.monotonic()
        spectrum = np.fft.rfft(values, axis=0)
        pickle.loads(pickle.dumps([np.vstack([values, values]).astype(np.int16), spectrum]))
        np.flatnonzero(np.diff(np.sort(values @ values[:8], axis=0), axis=0) > 1).tolist()
        took_s.append(time.monotonic() - start_s)
    return np.array(took_s)


@click.command(help=__doc__)
@click.argument("seconds", default=300)
def main(seconds):
    with ProcessPoolExecutor(2) as pool:
        working, floor = pool.submit(same_work, seconds), pool.submit(bare_loop, seconds)
        took_s, late_s = working.result(), floor.result()
    slow = np.sum(took_s > 10 * np.median(took_s))
    print(f"the same work: {spread_ms(took_s)}; ten times as slow in {slow} of {len(took_s)}")
    print(f"the bare loop woke too late for {np.sum(late_s > FRESH_S)} of {len(late_s)}")


if __name__ == "__main__":
    main()
