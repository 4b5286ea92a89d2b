"""Evidence that needs no EEG."""

import numpy as np

from appliance.inputs.counting.decoding.likelihood import Evidence


def evidence_of(log_odds, information=40.0):
    """Attention to each option has those log odds over none, and nothing else was seen."""
    attention = np.arange(2 * len(log_odds) + 1) < len(log_odds)
    cross = np.zeros(len(attention))
    cross[attention] = np.add(log_odds, information / 2)
    return Evidence(np.diag(information * attention), cross)
