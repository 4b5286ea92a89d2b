"""Made-up results, for tests of what is said and shown about them."""

from dataclasses import replace

import numpy as np

from appliance.messages.unusable import Flaw, Unusable
from appliance.records.recording import Role
from appliance.records.results import Finding
from appliance.screening.statistics.result import Evidence, Inexact, Result, Wave
from appliance.signal.health import ChannelQuality, ChannelState

NAMES = ("Fz", "C3", "Cz", "C4", "CP1", "CPz", "CP2", "Pz")
TIMES_S = np.arange(-10, 81) / 100
STIMULI = {Role.TARGET: 96, Role.IGNORED: 96, Role.STANDARD: 576}
PEAKS_UV = {Role.TARGET: 6, Role.IGNORED: 2, Role.STANDARD: 1}


def evidence(p, inexact_because=None):
    redraws = np.random.default_rng(0).gumbel(size=10_000)
    return Evidence(p, float(np.quantile(redraws, 1 - p)), redraws, inexact_because)


def result(names=NAMES, bad=(), roles=tuple(STIMULI), **changes):
    """A follower, unless changed."""
    states = [ChannelState.FLAT if name in bad else ChannelState.GOOD for name in names]
    gains = np.array([np.nan if name in bad else 1 for name in names])
    bump = np.outer(np.exp(-(((TIMES_S - 0.35) / 0.1) ** 2)), gains)
    follower = Result(
        finding=Finding.FOLLOWS_INSTRUCTION,
        odd_stimulus=evidence(0.0001),
        attention=evidence(0.0022),
        auc=0.78,
        stimuli={role: STIMULI[role] for role in roles},
        clean_epochs=sum(STIMULI[role] for role in roles),
        blocks=12,
        channels=tuple(
            ChannelQuality(name, state, 12 - index / 100, 0.004)
            for index, (name, state) in enumerate(zip(names, states, strict=True))
        ),
        waves={
            role: Wave(TIMES_S, PEAKS_UV[role] * bump, 0 * bump + 0.5, STIMULI[role])
            for role in roles
        },
        lost_samples=0,
        simulated=False,
    )
    return replace(follower, **changes)


CASES = {
    "follower": result(),
    "inexact": result(attention=evidence(0.004, Inexact.NO_SIDES)),
    "simulated": result(simulated=True, bad=("Cz",), lost_samples=12),
    "passive": result(finding=Finding.ODD_STIMULUS, attention=evidence(0.41)),
    "no rival": result(
        roles=(Role.TARGET, Role.STANDARD), finding=Finding.ODD_STIMULUS, attention=None, auc=None
    ),
    "no frequent": result(roles=(Role.TARGET, Role.IGNORED), odd_stimulus=None),
    "absent": result(
        finding=Finding.NO_RESPONSE, odd_stimulus=evidence(0.9), attention=evidence(0.7)
    ),
    "attention alone": result(odd_stimulus=evidence(0.3)),
    "silent side": result(
        finding=Finding.ODD_STIMULUS, attention=evidence(0.41), silent_sites=("left",)
    ),
    "unusable": result(
        bad=NAMES,
        finding=Finding.UNUSABLE,
        why_unusable=Unusable(Flaw.NO_GOOD_CHANNEL, {"states": ["flat"], "unit_in_doubt": False}),
        odd_stimulus=None,
        attention=None,
        auc=None,
    ),
}
