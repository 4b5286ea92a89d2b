"""How sure the decoder must be of each kind of choice, and how long it may take."""

import math
from dataclasses import replace

import numpy as np

from appliance.inputs.counting.decoding.decoder import Kind as StimulusKind
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import Rule
from appliance.inputs.protocol import Kind
from appliance.paradigms.tactile import SIDES

LIMIT_STEP_S = 60.0
PATIENCE = 4  # times the usual time to an answer
# On the board, a read-back follows the steps, so no single choice needs the odds of an answer.
OVER_NEITHER = {Kind.STEP: 3.0, Kind.READ_BACK: 6.0, Kind.CALL: 12.0}
OVER_OTHERS, OVER_SEVERAL = 12.0, 5.0
WARY_ODDS = 100.0  # where one choice can write something, and nobody is known to be counting


def rule_for(model: Model, longest_s: float, kind: Kind = Kind.ANSWER) -> Rule:
    """Give the rule of a choice in a question or on the board. It may last `longest_s` at most."""
    rule, options = _answer_rule(model, longest_s), len(model.decoder.options)
    if kind is Kind.OBJECTION:  # long enough for most, and short enough to follow every answer
        objection_s = float(np.clip(2 * model.answer_s, 30, 120))
        return replace(rule, longest_s=min(objection_s, rule.longest_s))
    if kind not in OVER_NEITHER:
        return rule
    if options > 2:
        rule = replace(rule, over_several=Rule.among(options, longest_s).over_several)
    elif not model.may_be_swapped:
        rule = replace(rule, over_several=OVER_SEVERAL)
    return replace(rule, over_neither=OVER_NEITHER[kind], over_others=OVER_OTHERS)


def _answer_rule(model: Model, longest_s: float) -> Rule:
    answer_s, decoder = model.answer_s, model.decoder
    limit_s = LIMIT_STEP_S * math.ceil(min(PATIENCE * answer_s, longest_s) / LIMIT_STEP_S)
    # Evidence that comes in large steps has passed the odds by some way when it is seen to.
    slowness = float(np.interp(answer_s, (15, 45), (0, 1)))
    over_neither = Rule.over_neither + 5 * slowness
    knows_both = {StimulusKind(0, rare=True), StimulusKind(1, rare=True)} <= {*decoder.kinds}
    return Rule(
        min(limit_s, longest_s),
        over_neither,
        # To a model that was learnt with swapped sides, counting neither looks like counting both.
        over_several=4 * over_neither if model.may_be_swapped else 20.0,
        late_start=30.0,
        idle_odds=100.0,
        swap_odds=100.0 if knows_both and decoder.options == SIDES else 0.0,
        gap_s=Rule.gap_s + 2.8 * slowness,
    )
