"""Loads the compiled kernels and scipy's filter design, so that no live choice waits for them."""

import numpy as np

from appliance.core.epochs import cut_epochs
from appliance.core.filter import BandPass
from appliance.core.redraw import Permutations, sum_marked


def warm_up() -> None:
    signal = BandPass(1, 10, 100, channels=2)(np.zeros((4, 2)))
    cut_epochs(signal, 100, np.zeros(1), np.zeros(1))
    labels = np.arange(20) % 2
    for orders in Permutations.of(labels, group=np.zeros_like(labels)).orders():
        sum_marked(orders, np.zeros((len(labels), 1), np.float32))
