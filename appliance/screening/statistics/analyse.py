"""Apply the rules of evidence to the recordings of one patient."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from appliance.messages.text import text
from appliance.messages.unusable import Flaw, Unusable
from appliance.paradigms.registry import WITH_SPELLER
from appliance.records.recording import Recording, Role
from appliance.records.results import Finding
from appliance.screening.statistics.accuracy import held_out_auc
from appliance.screening.statistics.attention import attention_evidence
from appliance.screening.statistics.averages import average_waves
from appliance.screening.statistics.earlier import EarlierRuns
from appliance.screening.statistics.error_shares import apply_shares, as_last_analysed
from appliance.screening.statistics.features import MAX_SOURCES, Features, extract, sources
from appliance.screening.statistics.hypotheses import Prior
from appliance.screening.statistics.odd_stimulus import odd_stimulus_evidence
from appliance.screening.statistics.result import Result, finding_of
from appliance.screening.statistics.silent_sites import silent_sites
from appliance.settings.calibration import Part, delayed_part
from appliance.signal.health import ChannelState, Signal, filter_and_judge, worst_of
from appliance.signal.montage import matching_columns
from appliance.signal.motor_leak import without_motor_leak

FEWEST_CLEAN = 10  # epochs of each kind that was played
LEAST_CLEAN_SHARE = 1 / 3


def analyse(recordings: Sequence[Recording], *, for_report: bool = True) -> Result:
    """Test the recordings, pooled, for a finding. An unusable one is left out, with a note.

    The average waves are only worked out `for_report`.
    """
    recordings = [_leak_named(as_last_analysed(recording)) for recording in recordings]
    columns = matching_columns(recordings)
    signals = [filter_and_judge(*pair) for pair in zip(recordings, columns, strict=True)]
    mixing = sources(signals)
    runs = [extract(s, r.stimuli, mixing) for s, r in zip(signals, recordings, strict=True)]
    reasons = list(map(_why_unusable, recordings, signals, runs))
    if all(reasons):
        assert reasons[0]
        why = replace(reasons[0], file_fault=_file_fault(recordings[:1]))
        return replace(_described(recordings, signals, runs), why_unusable=why)
    named = zip((recording.name for recording in recordings), reasons, strict=True)
    left_out = [
        text("finding-recording-left-out", recording=name, reason=why.words())
        for name, why in named
        if why
    ]
    kept = [number for number, reason in enumerate(reasons) if not reason]
    recordings, runs = [recordings[i] for i in kept], [runs[i] for i in kept]
    signals, columns = [signals[i] for i in kept], [columns[i] for i in kept]
    waves = average_waves(recordings, columns, signals, runs) if for_report else {}
    result = replace(_described(recordings, signals, runs), waves=waves)
    earlier = _earlier_runs(recordings, signals[0])
    del signals  # the largest arrays of a long recording

    prior = Prior(np.mean([run.background for run in runs], axis=0), mixing.sum(axis=0))
    odd, attention = apply_shares(
        recordings,
        odd_stimulus_evidence(recordings, runs, prior.odd_stimulus()),
        attention_evidence(recordings, runs, prior, earlier),
    )
    if not (odd or attention):
        return replace(result, why_unusable=Unusable(Flaw.ONE_KIND))
    if finding_of(odd, attention) is Finding.NO_RESPONSE and (fault := _file_fault(recordings)):
        return replace(result, why_unusable=Unusable(Flaw.FILE_FAULT, file_fault=fault))
    return replace(
        result,
        finding=finding_of(odd, attention),
        odd_stimulus=odd,
        attention=attention,
        auc=held_out_auc(runs),
        silent_sites=silent_sites(runs),
        notes=(*result.notes, *left_out),
    )


def _leak_named(recording: Recording) -> Recording:
    if (mended := without_motor_leak(recording)) is None:
        return recording
    return replace(mended, notes=(*mended.notes, text("finding-motor-leak")))


def _file_fault(recordings: Sequence[Recording]) -> str | None:
    """Return the first fault of a file, which must not pass for a poor signal or no response."""
    return next((doubt for recording in recordings for doubt in recording.doubts), None)


def _earlier_runs(recordings: Sequence[Recording], signal: Signal) -> EarlierRuns | None:
    """Return what earlier runs taught, unless runs are pooled: it might hold their labels."""
    names = [channel.name for channel in signal.channels]
    if len(recordings) > 1 or len(names) > MAX_SOURCES:
        return None
    earlier = EarlierRuns.stored_with(recordings[0])
    return earlier and earlier.on(names, signal.good)


def _described(
    recordings: Sequence[Recording],
    signals: Sequence[Signal],
    runs: Sequence[Features],
) -> Result:
    """Describe the recordings, in a result that has no waves, tests or finding yet."""
    roles = np.concatenate([recording.stimuli.role for recording in recordings])
    return Result(
        finding=Finding.UNUSABLE,
        stimuli={role: int((roles == role).sum()) for role in Role},
        clean_epochs=sum(int(run.clean.sum()) for run in runs),
        blocks=sum(len(np.unique(run.stimuli.block)) for run in runs),
        channels=worst_of(signals),
        waves={},
        lost_samples=sum(recording.lost_samples for recording in recordings),
        unmeasured=_unmeasured(recordings),
        simulated=any(recording.simulated for recording in recordings),
        notes=tuple(dict.fromkeys(note for recording in recordings for note in recording.notes)),
    )


def _unmeasured(recordings: Sequence[Recording]) -> tuple[str, ...]:
    """Return the delays and levels that these runs used before calibration had measured them."""
    parts: list[Part] = []
    for run in (each.run for each in recordings if each.run and each.run.paradigm in WITH_SPELLER):
        needed: list[Part] = [delayed_part(WITH_SPELLER[run.paradigm]), "level"]
        parts += [part for part in needed if part not in run.details.calibrated]
    return tuple(dict.fromkeys(parts))


def _why_unusable(recording: Recording, signal: Signal, run: Features) -> Unusable | None:
    if (info := recording.run) and not info.can_be_judged:
        return Unusable(Flaw.UNFINISHED, {"outcome": info.outcome.value, "cause": info.cause})
    if signal.channels[0].state is ChannelState.NO_REFERENCE:
        return Unusable(Flaw.NO_REFERENCE)
    if not signal.good.any():
        states = sorted({channel.state.value for channel in signal.channels})
        by_size = not recording.run and states in (["flat"], ["noisy"])
        return Unusable(Flaw.NO_GOOD_CHANNEL, {"states": states, "unit_in_doubt": by_size})
    role, clean = run.stimuli.role, run.clean
    if clean.sum() < max(FEWEST_CLEAN, LEAST_CLEAN_SHARE * len(clean)):
        return Unusable(Flaw.FEW_CLEAN_EPOCHS, {"clean": int(clean.sum()), "epochs": len(clean)})
    for kind in map(Role, np.unique(role)):
        if (count := int(clean[role == kind].sum())) < FEWEST_CLEAN:
            counts = {"kind": kind.name.lower(), "clean": count, "needed": FEWEST_CLEAN}
            return Unusable(Flaw.FEW_OF_A_KIND, counts)
    return None
