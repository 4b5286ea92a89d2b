"""The check before any test: no stimulus and no stretch of EEG may count twice."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.readers.runs import runs_of
from appliance.readers.source import Source
from appliance.records.recording import NO_OPTION, Role, Stimuli

FASTEST_S = 0.03  # between stimuli; the quickest spellers take twice as long
_SAME_ONSET_S = 0.012
_MOST_CLASHING = 0.05
_PROBE_S = 0.2
_SAME_UV = 0.25  # two different stretches of EEG always differ by more
_NEIGHBOURS = 8
_LONG_ORDER, _MOST_COPIES = 64, 12
_ALIKE = 0.9  # rank correlation
_SHORTEST_FILLER_S = 0.1

Mask = NDArray[np.bool_]


def count_once(source: Source, rate_hz: float, stimuli: Stimuli) -> Stimuli:
    """Drop the copies, with a note. Raises BadInput if the times cannot be right."""
    if len(stimuli) < 2:
        return stimuli
    _refuse_clashes(stimuli)
    count, stimuli = len(stimuli), stimuli.only(~_marked_again(stimuli))
    stimuli = stimuli.only(~_marked_in_pairs(stimuli))
    if again := count - len(stimuli):
        source.notes.append(f"{again} events mark a stimulus again; each is counted once.")
    if (clashing := _clashing(stimuli)).any():
        source.notes.append(f"{clashing.sum()} stimuli share an onset, and were left out.")
        stimuli = stimuli.only(~clashing)
    gaps_s = np.diff(stimuli.onset_s)
    if len(gaps_s) >= 10 and np.percentile(gaps_s, 75) < FASTEST_S:
        raise BadInput(
            f"its events are {1000 * np.median(gaps_s):.0f} ms apart, too close for stimuli; "
            "`bedside inspect` shows the codes and the rate"
        )
    _refuse_trains(stimuli)
    copies = _on_repeated_eeg(source, rate_hz, stimuli) | _in_a_repeated_run(
        source, rate_hz, stimuli
    )
    if copies.any():
        source.notes.append(
            f"{copies.sum()} stimuli occur again with the same EEG; each is counted once."
        )
    return stimuli.only(~copies)


def steps_uv(
    eeg_uv: NDArray[np.floating], rate_hz: float, onsets_s: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return (onsets,) how far the summed channels move after each onset. Copies move alike."""
    width = round(0.1 * rate_hz)  # a mean over this long cancels mains of 50 and of 60 Hz
    onsets = np.rint(onsets_s * rate_hz).astype(np.intp)
    rows = np.minimum(onsets[:, None] + np.arange(2 * width), len(eeg_uv) - 1)
    return np.array([np.nansum(eeg_uv[at[width:]] - eeg_uv[at[:width]]) for at in rows], np.float64)


def rank_correlation(one: NDArray[np.float64], others: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return (...) Spearman's correlation of (n,) with each of (..., n). Ties keep their order."""
    from scipy.stats import pearsonr, rankdata  # too slow to import before the box says "ready"

    ranks = (rankdata(each, "ordinal", axis=-1) for each in (one, others))
    return np.asarray(pearsonr(*ranks, axis=-1).statistic)


def blank_filler(source: Source, rate_hz: float, stimuli: Stimuli) -> None:
    """Mark samples as lost where all channels stand still, since a device filled them in."""
    eeg = source.eeg
    rows = np.flatnonzero(eeg[1:, 0] == eeg[:-1, 0])
    for column in eeg.T[1:]:
        rows = rows[column[rows] == column[rows + 1]]
    is_still = np.zeros(len(eeg), bool)
    is_still[rows] = True
    starts, lengths, still = runs_of(is_still)
    if eeg.shape[1] > 2 and np.sum(still & (lengths < 4)) > 0.2 * len(eeg):
        source.doubts.append("Many of its samples repeat the one before, so check its --rate.")
    is_filler = still & (lengths >= _SHORTEST_FILLER_S * rate_hz)
    starts, lengths = starts[is_filler], lengths[is_filler] + 1
    if not len(starts):
        return
    level = eeg[starts]
    is_extreme = (level == np.fmax.reduce(eeg)) | (level == np.fmin.reduce(eeg))
    is_railed = (is_extreme & (np.abs(level) > 100)).all(axis=1)
    starts, lengths = starts[~is_railed], lengths[~is_railed]
    share = lengths.sum() / len(eeg)
    is_regular = len(starts) >= 5 and np.mean(np.abs(lengths - np.median(lengths)) < 2) > 0.8
    onsets = np.minimum(stimuli.onset_s * rate_hz, len(eeg) - 1).astype(np.intp)
    if is_regular and share > 0.1 and np.sum(is_still[onsets]) > 0.05 * len(onsets):
        raise BadInput(
            f"{share:.0%} of its EEG is filler, in {len(starts)} stretches of one length, so its "
            "events cannot be placed; export it again as one continuous recording"
        )
    inner = (starts > 0) & (starts + lengths < len(eeg))
    if share < 0.5 and inner.any():
        for start, length in zip(starts[inner], lengths[inner], strict=True):
            eeg[start : start + length] = np.nan
        source.lost_samples += int(lengths[inner].sum())
        seconds = lengths[inner].sum() / rate_hz
        source.notes.append(f"All channels stand still for {seconds:.1f} s, which counts as lost.")


def _labels(stimuli: Stimuli) -> NDArray[np.int64]:
    return np.asarray(stimuli.option.astype(np.int64) * len(Role) + stimuli.role)


def _clashing(stimuli: Stimuli) -> Mask:
    """Those that share their onset with one of another kind. Two named streams may do so."""
    option = stimuli.option
    streams = (option[1:] != option[:-1]) & (option[1:] != NO_OPTION) & (option[:-1] != NO_OPTION)
    clash = (np.diff(stimuli.onset_s) < _SAME_ONSET_S) & (np.diff(stimuli.role) != 0) & ~streams
    return np.asarray(np.append(clash, False) | np.append(False, clash))


def _refuse_clashes(stimuli: Stimuli) -> None:
    clashing = _clashing(stimuli)
    if clashing.sum() > max(2, _MOST_CLASHING * len(stimuli)):
        are_whole = np.all(stimuli.onset_s == np.rint(stimuli.onset_s))
        raise BadInput(
            f"{clashing.sum()} stimuli of different kinds share an onset; "
            + (
                "its event times are whole seconds, so export it with finer times"
                if are_whole
                else "give --events with just one code for each stimulus"
            )
        )


def _marked_again(stimuli: Stimuli) -> Mask:
    """Those that follow one of their own kind far sooner than stimuli usually do."""
    gaps_s, labels = np.diff(stimuli.onset_s), _labels(stimuli)
    soon_s, is_same = min(0.1, 0.35 * np.percentile(gaps_s, 80)), np.diff(labels) == 0
    if np.sum(~is_same) >= 20:  # in a burst of markers, only a change of kind shows the true pace
        too_soon_s = min(0.5, 0.8 * np.percentile(gaps_s[~is_same], 5))
        is_rare = stimuli.role[1:] != Role.STANDARD
        if np.mean((is_same & (gaps_s < too_soon_s))[is_rare]) > 0.1:
            soon_s = max(soon_s, too_soon_s)
    order, again = np.argsort(labels, kind="stable"), np.zeros(len(stimuli), bool)
    since_s = np.where(np.diff(labels[order]) == 0, np.diff(stimuli.onset_s[order]), np.inf)
    is_rare = stimuli.role[order[1:]] != Role.STANDARD
    soon = since_s <= soon_s
    if soon.mean() < 0.01 and soon[is_rare].sum() < 3:  # a marker that came late, now and then
        soon = since_s <= min(soon_s, FASTEST_S)
    again[order[1:]] = soon
    return again


def _marked_in_pairs(stimuli: Stimuli) -> Mask:
    """The second of each pair, if rare stimuli always come in twos: their start and their end."""
    starts, lengths, _ = runs_of(_labels(stimuli))
    is_rare = stimuli.role[starts] != Role.STANDARD
    paired = np.zeros(len(starts), bool)
    for kind in (is_rare, ~is_rare):
        if kind.sum() < 16 or np.mean(lengths[kind] % 2 == 0) < 0.9:
            break
        paired |= kind
    in_run = np.arange(len(stimuli)) - np.repeat(starts, lengths)
    return np.asarray(np.repeat(paired, lengths) & (in_run % 2 == 1))


def _on_repeated_eeg(source: Source, rate_hz: float, stimuli: Stimuli) -> Mask:
    """Those whose EEG an earlier stimulus of the same kind has too."""
    rows = np.rint(stimuli.onset_s * rate_hz).astype(np.intp)
    # The EEG before a stimulus is compared too, since a copy may end just after it.
    pairs = [_twins(source.eeg, rate_hz, rows - round(s * rate_hz)) for s in (0, _PROBE_S)]
    first, second = np.hstack(pairs)
    labels, copies = _labels(stimuli), np.zeros(len(stimuli), bool)
    has_rare = (stimuli.role[first] != Role.STANDARD) | (stimuli.role[second] != Role.STANDARD)
    alike = labels[first] == labels[second]
    if has_rare.any() and alike[has_rare].mean() < 0.8:  # chance is then still chance
        source.notes.append("Parts of its EEG occur more than once, under different events.")
        return copies
    copies[np.maximum(first, second)[alike]] = True
    _, lengths, is_copy = runs_of(copies)
    if copies.mean() > 0.1 and np.median(lengths[is_copy]) < 5:
        raise BadInput(
            f"{copies.sum()} of its {len(copies)} stimuli occur again with the same EEG: it holds "
            "overlapping epochs or repeated packets; export it as one continuous recording"
        )
    return copies


def _in_a_repeated_run(source: Source, rate_hz: float, stimuli: Stimuli) -> Mask:
    """Those of a long order that comes again with much the same EEG, as in a resampled copy."""
    first_at: dict[bytes, int] = {}
    roles, later_by_lag = stimuli.role.tobytes(), defaultdict(list)
    for at in range(len(roles) - _LONG_ORDER + 1):
        if (lag := at - first_at.setdefault(roles[at : at + _LONG_ORDER], at)) >= _LONG_ORDER:
            later_by_lag[lag].append(at)
    copies = np.zeros(len(stimuli), bool)
    for lag in sorted(later_by_lag, key=lambda lag: -len(later_by_lag[lag]))[:_MOST_COPIES]:
        later = np.unique(np.add.outer(later_by_lag[lag], np.arange(_LONG_ORDER)))
        rows = later[: 5 * _LONG_ORDER]
        steps = (
            steps_uv(source.eeg, rate_hz, stimuli.onset_s[each]) for each in (rows - lag, rows)
        )
        # Among frequent stimuli, since a strong response is alike in any two runs of one order.
        is_plain = stimuli.role[rows[1:-1]] == stimuli.role[rows].min()
        one, other = (np.diff(each, 2)[is_plain] for each in steps)
        if len(one) > _LONG_ORDER / 2 and one.any() and rank_correlation(one, other) > _ALIKE:
            copies[later] = True
    return copies


def _refuse_trains(stimuli: Stimuli) -> None:
    labels, is_rare = _labels(stimuli), stimuli.role[1:] != Role.STANDARD
    repeats = np.mean((labels[1:] == labels[:-1])[is_rare]) if is_rare.sum() >= 30 else 0
    commonest = np.unique(labels[1:][is_rare], return_counts=True)[1].max(initial=0) / len(labels)
    if repeats > 0.3 + commonest:
        raise BadInput(
            "most of its rare stimuli follow one of their own kind, so they are marked several "
            "times, or their order is not random; keep one event for each stimulus"
        )


def _twins(
    eeg_uv: NDArray[np.floating], rate_hz: float, rows: NDArray[np.intp]
) -> NDArray[np.intp]:
    """(2, pairs) of indices into `rows`, from which the EEG is the same but for a baseline."""
    lags = np.unique(np.rint(np.linspace(0, _PROBE_S * rate_hz, 16))).astype(np.intp)
    owner = np.flatnonzero((rows >= 0) & (rows + lags[-1] + 1 < len(eeg_uv)))
    starts = np.append(rows[owner], rows[owner] + 1)  # a marker may be rounded either way
    owner = np.tile(owner, 2)
    channels, step_uv = _liveliest(eeg_uv)
    if not len(channels):
        return np.zeros((2, 0), np.intp)
    probes = eeg_uv[(starts[:, None] + lags)[:, None], channels[:, None]].astype(np.float32)
    line = np.polynomial.polynomial.polyvander(lags / lags[-1], 1).astype(np.float32)
    probes -= probes[..., :1]
    probes -= probes @ np.linalg.pinv(line).T @ line.T
    probes = probes.reshape(len(starts), len(channels) * len(lags))
    same_uv = max(_SAME_UV, 0.6 * step_uv)
    moving = np.flatnonzero(_size(probes) > 4 * same_uv)
    order = moving[np.argsort(probes[moving] @ np.cos(np.arange(probes.shape[1]) * 0.4))]
    found = [np.zeros((2, 0), np.intp)]
    for apart in range(1, _NEIGHBOURS + 1):
        one, other = order[:-apart], order[apart:]
        same = (_size(probes[one] - probes[other]) < same_uv) & (
            np.abs(starts[one] - starts[other]) > lags[-1]
        )
        found.append(np.vstack([owner[one[same]], owner[other[same]]]))
    return np.hstack(found)


def _liveliest(eeg_uv: NDArray[np.floating]) -> tuple[NDArray[np.intp], float]:
    """Up to four channels that move at nearly every sample, and the size of their least step."""
    middle = len(eeg_uv) // 2
    steps = np.abs(np.diff(eeg_uv[max(0, middle - 5000) : middle + 5000], axis=0))
    moves = np.sum(steps > 0, axis=0)
    channels = np.argsort(-moves, kind="stable")[: min(4, np.sum(moves > moves.max() / 2))]
    least = np.where(steps[:, channels] > 0, steps[:, channels], np.inf).min(axis=0, initial=np.inf)
    return channels, float(least[np.isfinite(least)].max(initial=0))


def _size(probes: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.asarray(np.sqrt(np.square(probes).mean(axis=1)))
