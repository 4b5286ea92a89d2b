"""Tell electrodes from other channels by their labels, and spell their names one way."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from types import MappingProxyType

from appliance.errors import BadInput
from appliance.readers.hints import Hints
from appliance.readers.text import fold, quoted, words_of

# Why a channel is left out. Each follows "Left out as".
BY_NAME, NO_SITE = "not EEG", "not named as a scalp site"
NOT_ASKED = "not in --channels"
_MOST_NAMED = 12

_SITE = re.compile(
    r"(fp|af|fc|ft|cp|tp|po|[fctpoinam]|aff|afp|ffc|fft|fcc|ftt|ccp|ttp|cpp|tpp|ppo|poo|oi)"
    r"(z|\d{1,2}h?)"
)
_NUMBERED = re.compile(r"(eeg|ch|chan|channel|electrode|exg channel|[a-z])?[ _.-]?\d{1,3}")
_REFERENCES = {"a1", "a2", "a1a2", "a12", "m1", "m2", "ref", "le", "re", "ar", "av", "avg", "car"}
_TRIGGER = re.compile(
    r"(?<![a-z])(status|d?trig|triggers?|trg|markers?|mrk|mkr|events?|stim|stimulus|stimuli|sti"
    r"|annotations?|codes?|labels?|ttl|din)(?![a-z])"
)
_OTHER = re.compile(
    r"(?<![a-z])([hvlr]?eog[hvlr]?|ecg|ekg|emg|aux|acc|accel\w*|gyro\w*|resp\w*|gsr|eda|temp\w*"
    r"|s[ap]o2|pulse|pleth|plet|ppg|erg|ergo|exg\d|dc\d+|photic|battery|counter|index|impedance"
    r"|analog|digital|audio|misc|validation|[lr]oc|[ils]o[12]|eyes?|gaze|pupil|blink|chin|legs?"
    r"|mag|magnet\w*|motion|photo\w*|diode|delta|theta|alpha|beta|gamma|pow|power|quality|cq|hsi"
    r"|interpolated|[hv]eo[ulr]?|pg[12])(?![a-z])"
)
# BioSemi numbers its electrodes A1 to A32, C1 to C32 and so on, which only look like sites.
_NO_SITE = re.compile(r".*[1-9][1-9]|.*[2-9]0|a([3-9]|10)")
_SPARE = re.compile(r"x ?\d+|e[12]")  # beside scalp sites: spare inputs, and a sleep study's eyes


@dataclass(frozen=True)
class Sorted:
    eeg: list[int]
    triggers: list[int]
    left_out: dict[str, str]  # why, by label


def is_trigger(label: str) -> bool:
    return any(_TRIGGER.search(form) for form in (fold(label), words_of(label)))


def is_site(label: str) -> bool:
    site = _split_reference(label)[0].rstrip("'")  # C3' lies just behind C3
    return bool(_SITE.fullmatch(site)) and not _NO_SITE.fullmatch(site)


def is_electrode(label: str) -> bool:
    """Tell whether the label names a site on the scalp or a numbered EEG input."""
    site = _split_reference(label)[0].rstrip("'")
    return bool(_SITE.fullmatch(site) or _NUMBERED.fullmatch(site))


def sort_channels(
    labels: Sequence[str],
    hints: Hints,
    ruled_out: Mapping[int, str] = MappingProxyType({}),
    coded: Collection[int] = (),
) -> Sorted:
    """Sort channels into EEG and events. The format may know some as `ruled_out` or `coded`."""
    wanted = _asked_for(labels, hints.channels)
    triggers = [
        index
        for index, label in enumerate(labels)
        if index not in wanted
        and (index in coded or is_trigger(label) or fold(label) == fold(hints.events_from or "\0"))
    ]
    rest = [index for index in range(len(labels)) if index not in triggers]
    if wanted:
        reasons = {index: NOT_ASKED for index in rest if index not in wanted}
    else:
        reasons = {index: ruled_out[index] for index in rest if index in ruled_out}
        reasons |= _not_eeg({index: labels[index] for index in rest if index not in reasons})
    if not (eeg := [index for index in rest if index not in reasons]):
        raise BadInput("has no EEG channel; if it has, name them with --channels")
    return Sorted(eeg, triggers, {labels[index]: reasons[index] for index in sorted(reasons)})


def _not_eeg(labels: dict[int, str]) -> dict[int, str]:
    forms = {index: (fold(label), words_of(label)) for index, label in labels.items()}
    reasons = {i: BY_NAME for i in labels if any(_OTHER.search(form) for form in forms[i])}
    rest = {index: label for index, label in labels.items() if index not in reasons}
    sites = {index for index, label in rest.items() if is_site(label)}
    known = {i for i, label in rest.items() if is_electrode(label) or forms[i][0].startswith("eeg")}
    names = {index: _split_reference(labels[index])[0] for index in known}
    if len(sites) > 2 and "e3" not in names.values():
        known -= {index for index in known if _SPARE.fullmatch(names[index])}
    # Among named electrodes, a channel with any other name is something else.
    if 2 * len(sites) > len(known) and len(sites) > 2:
        known = sites
    if len(known) > 2 or 2 * len(known) > len(rest):
        reasons |= {index: NO_SITE for index in rest if index not in known}
    return reasons


def _asked_for(labels: Sequence[str], names: Sequence[str]) -> set[int]:
    """A name is a label as it is written or as it is tidied. "3" also stands for "Ch3"."""
    tidied = tidy_names(labels) if names else ()
    wanted = set()
    for name in names:
        for form, among in product((fold(name), f"ch{name}"), (labels, tidied)):
            if found := [index for index, label in enumerate(among) if fold(label) == form]:
                wanted.add(found[0])
                break
        else:
            raise BadInput(
                f"has no channel {quoted(name)}, which --channels names; it has {listed(tidied)}"
            )
    return wanted


def listed(labels: Sequence[str], most: int = _MOST_NAMED) -> str:
    more = f" and {len(labels) - most} more" if len(labels) > most else ""
    return ", ".join(map(_printable, labels[:most])) + more


def by_reason(left_out: Mapping[str, str]) -> dict[str, list[str]]:
    labels = defaultdict(list)
    for label, why in left_out.items():
        if label.strip():
            labels[why].append(label)
    return labels


def left_out_notes(left_out: Mapping[str, str]) -> list[str]:
    return [f"Left out as {why}: {listed(labels)}." for why, labels in by_reason(left_out).items()]


def tidy_names(labels: Sequence[str]) -> tuple[str, ...]:
    """Shorten labels, such as "EEG CZ-A2" to "Cz". No two names are alike, and none is empty."""
    pairs = [_split_reference(label) for label in labels]
    shared_reference = len({reference for _, reference in pairs}) == 1
    names = []
    seen: Counter[str] = Counter()
    for number, (label, (site, reference)) in enumerate(zip(labels, pairs, strict=True), 1):
        if not _SITE.fullmatch(site):
            name = _printable(label) or f"Ch{number}"
        elif not reference or reference in _REFERENCES or shared_reference:
            name = _spell(site)
        else:
            name = f"{_spell(site)}-{_spell(reference)}"
        while seen[name]:
            seen[name] += 1
            name = f"{name} ({seen[name]})"
        seen[name] = 1
        names.append(name)
    return tuple(names)


def _split_reference(label: str) -> tuple[str, str]:
    name = re.sub(r"^(eeg|raw)[ _.:-]*(?=[a-z])", "", fold(label)).rstrip(".")
    site, *reference = re.split(r" ?[-–:/] ?|[_ (]+(?=(?:a[12]|m[12]|ref)\)?$)", name, maxsplit=1)
    reference = [each.rstrip(")") for each in reference]
    if _SITE.fullmatch(site) and re.fullmatch(r"[a-z0-9+]*", "".join(reference)):
        return site, "".join(reference)
    return name, ""


def _spell(site: str) -> str:
    return site.upper().replace("FP", "Fp").replace("Z", "z").replace("H", "h")


def _printable(label: str) -> str:
    return "".join(filter(str.isprintable, " ".join(label.split())))[:64]
