"""Apply the rules of evidence to the recordings of one patient."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from appliance.analysis import prior
from appliance.analysis.attention import attention_evidence
from appliance.analysis.decoder import held_out_auc
from appliance.analysis.features import Features, extract, sources
from appliance.analysis.montage import matching_columns
from appliance.analysis.odd_stimulus import odd_stimulus_evidence
from appliance.analysis.quality import Signal, filter_and_judge
from appliance.analysis.result import ATTENTION_LEVEL, ODD_STIMULUS_LEVEL, Evidence, Finding, Result
from appliance.analysis.waves import average_waves
from appliance.records.recording import Outcome, Recording, Role

METHOD = 1  # stored with each run; any change to a result needs a new number


def analyse(recordings: Sequence[Recording]) -> Result:
    columns = matching_columns(recordings)
    signals = [filter_and_judge(*pair) for pair in zip(recordings, columns, strict=True)]
    mixing = sources(signals)
    runs = [extract(s, r.stimuli, mixing) for s, r in zip(signals, recordings, strict=True)]
    roles = np.concatenate([recording.stimuli.role for recording in recordings])
    result = Result(
        finding=Finding.UNUSABLE,
        reason=next(filter(None, map(_unusable, recordings, signals, runs)), None),
        odd_stimulus=None,
        attention=None,
        auc=None,
        stimuli={role: int((roles == role).sum()) for role in Role},
        clean_epochs=sum(int(run.clean.sum()) for run in runs),
        blocks=sum(len(np.unique(run.stimuli.block)) for run in runs),
        channels=signals[0].channels,
        waves=average_waves(signals, runs),
        lost_samples=sum(recording.lost_samples for recording in recordings),
        simulated=any(recording.simulated for recording in recordings),
        notes=tuple(note for recording in recordings for note in recording.notes),
    )
    if result.reason:
        return result
    hypotheses = prior.hypotheses(mixing.sum(axis=0))
    odd = odd_stimulus_evidence(recordings, runs, hypotheses)
    attention = attention_evidence(runs, hypotheses)
    return replace(
        result,
        finding=_finding(odd, attention),
        odd_stimulus=odd,
        attention=attention,
        auc=held_out_auc(runs),
    )


def _unusable(recording: Recording, signal: Signal, run: Features) -> str | None:
    if recording.run and recording.run.outcome != Outcome.COMPLETE:
        return f"The run did not finish: {recording.run.cause or recording.run.outcome}."
    if not signal.good.any():
        return "No channel gave a usable signal."
    if (run.clean & (run.stimuli.role != Role.STANDARD)).sum() < 10:
        return "Too few clean epochs are left."
    return None


def _finding(odd: Evidence | None, attention: Evidence | None) -> Finding:
    noticed = odd is not None and odd.p <= ODD_STIMULUS_LEVEL
    if attention and attention.p <= ATTENTION_LEVEL and (noticed or odd is None):
        return Finding.FOLLOWS_INSTRUCTION
    return Finding.ODD_STIMULUS if noticed else Finding.NO_RESPONSE
