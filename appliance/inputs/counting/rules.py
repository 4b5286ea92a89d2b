"""How sure the decoder must be of each kind of choice, and how long it may take."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from appliance.inputs.counting.decoding.decoder import Kind as StimulusKind
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import Decision, Rule
from appliance.inputs.protocol import Kind
from appliance.paradigms.tactile import SIDES

LIMIT_STEP_S = 60.0
PATIENCE = 6  # times the usual time to an answer
WARY_ODDS = 100.0  # where one choice can write something, and nobody is known to be counting


class Odds(NamedTuple):
    """What a choice needs: over counting nothing, over the other option, and over counting both."""

    neither: float
    others: float
    several: float


STEP = Odds(3.0, 12.0, 5.0)  # a wrong one costs only time
# Of a choice and its read-back. Against habit, only one of the two halves speaks, so each needs
# long odds over the other option. Against rest and counting both, their odds multiply.
HALF = Odds(2.5, 100.0, 2.5)
WHOLE_NEITHER, WHOLE_SEVERAL = 100.0, 200.0


def rule_for(
    model: Model, longest_s: float, kind: Kind = Kind.ANSWER, before: Decision | None = None
) -> Rule:
    """Give the rule of a choice that may last `longest_s`. A read-back follows the one `before`."""
    rule, options = _patient_rule(model, longest_s), len(model.decoder.options)
    odds = STEP if kind is Kind.STEP else HALF
    if kind is Kind.READ_BACK:
        neither, several = np.exp(np.clip(before.log_odds, 0, 20)) if before else (1.0, 1.0)
        odds = odds._replace(
            neither=max(odds.neither, WHOLE_NEITHER / float(neither)),
            several=max(odds.several, WHOLE_SEVERAL / float(several)),
        )
    if options > 2:
        odds = odds._replace(several=Rule.among(options, longest_s).over_several)
    elif model.may_be_swapped:  # to such a model, counting neither looks like counting both
        odds = odds._replace(several=4 * max(odds.neither, odds.several))
    return replace(
        rule, over_neither=odds.neither, over_others=odds.others, over_several=odds.several
    )


def _patient_rule(model: Model, longest_s: float) -> Rule:
    """Give the parts of a rule that depend on how quickly this patient is read."""
    answer_s, decoder = model.answer_s, model.decoder
    limit_s = LIMIT_STEP_S * math.ceil(min(PATIENCE * answer_s, longest_s) / LIMIT_STEP_S)
    slowness = float(np.interp(answer_s, (15, 45), (0, 1)))
    knows_both = {StimulusKind(0, rare=True), StimulusKind(1, rare=True)} <= {*decoder.kinds}
    return Rule(
        min(limit_s, longest_s),
        faded_share=0.25,
        late_start=30.0,
        idle_odds=100.0,
        swap_odds=100.0 if knows_both and decoder.options == SIDES else 0.0,
        gap_s=Rule.gap_s + 2.8 * slowness,
    )
