import importlib
import os
import pkgutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import appliance.core
from appliance.core.epochs import cut_epochs
from appliance.core.filter import BandPass
from appliance.core.warm_up import warm_up
from appliance.screening.statistics.analyse import analyse
from tests.support.quick import quick_screen


def kernels():
    names = [module.name for module in pkgutil.iter_modules(appliance.core.__path__)]
    modules = [importlib.import_module(f"appliance.core.{name}") for name in names]
    return [x for module in modules for x in vars(module).values() if isinstance(x, Dispatcher)]


def test_every_kernel_releases_the_gil():
    assert len(kernels()) >= 5
    assert all(kernel.targetoptions["nogil"] for kernel in kernels())


def test_no_input_needs_a_signature_that_warm_up_lacks():
    warm_up()
    awkward = np.asfortranarray(np.ones((50, 4), np.float32))[::2]
    awkward.flags.writeable = False
    BandPass(1, 10, 100, 4)(awkward)
    cut_epochs(awkward, 100, np.arange(2), np.zeros(3, np.float32))
    screen = quick_screen("follower", 0)
    analyse([replace(screen, eeg_uv=np.asfortranarray(screen.eeg_uv, np.float32))])
    assert max(len(kernel.signatures) for kernel in kernels()) == 1


@pytest.mark.long
def test_after_warm_up_a_new_process_compiles_nothing(tmp_path):
    def run(program):
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-c", f"from tests.core.test_compiled import *; {program}"]
        return subprocess.check_output(command, cwd=Path(__file__).parents[2], env=env, text=True)

    compiled = "print(sum(len(kernel.stats.cache_misses) for kernel in kernels()))"
    assert int(run(f"warm_up(); {compiled}")) == len(kernels())
    assert int(run(f"analyse([quick_screen('follower', 0)]); {compiled}")) == 0
