"""Tell electrodes from other channels by their labels, and spell their names one way."""

import re
from collections import Counter
from collections.abc import Sequence

from appliance.errors import BadInput
from appliance.readers.text import fold

_SITE = re.compile(
    r"(fp|af|fc|ft|cp|tp|po|[fctpoinam]|aff|afp|ffc|fft|fcc|ftt|ccp|ttp|cpp|tpp|ppo|poo|oi)"
    r"(z|\d{1,2}h?)"
)
_NUMBERED = re.compile(r"(eeg|ch|chan|channel|electrode|exg channel|[a-z])?[ _.-]?\d{1,3}")
_REFERENCES = {"a1", "a2", "a1a2", "a12", "m1", "m2", "ref", "le", "re", "ar", "av", "avg", "car"}
_TRIGGER = re.compile(
    r"(?<![a-z])(status|trig|triggers?|trg|markers?|mrk|mkr|events?|stim|stimulus|stimuli|sti"
    r"|annotations?|codes?|labels?)(?![a-z])"
)
_OTHER = re.compile(
    r"(?<![a-z])([hvlr]?eog[hvlr]?|ecg|ekg|emg|aux|acc|accel\w*|gyro\w*|resp\w*|gsr|eda|temp\w*"
    r"|s[ap]o2|pulse|pleth|plet|ppg|erg|ergo|exg\d|dc\d+|photic|battery|counter|index|impedance"
    r"|analog|digital|audio|misc|validation)(?![a-z])"
)


def is_trigger(label: str) -> bool:
    return _TRIGGER.search(fold(label)) is not None


def is_electrode(label: str) -> bool:
    """Whether the label names a site on the scalp or a numbered EEG input."""
    site = _split_reference(label)[0]
    return bool(_SITE.fullmatch(site) or _NUMBERED.fullmatch(site))


def pick_eeg(labels: Sequence[str], candidates: Sequence[int]) -> list[int]:
    """Those of the candidate channels that hold EEG."""
    picked = [
        index
        for index in candidates
        if not is_trigger(labels[index]) and not _OTHER.search(fold(labels[index]))
    ]
    known = [i for i in picked if is_electrode(labels[i]) or fold(labels[i]).startswith("eeg")]
    # Among named electrodes, a channel with any other name is something else.
    picked = known if 2 * len(known) > len(picked) else picked
    if not picked:
        raise BadInput("has no EEG channel")
    return picked


def left_out_note(labels: Sequence[str]) -> list[str]:
    names = [_printable(label) for label in labels if label.strip()]
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return [f"Left out as not EEG: {', '.join(names[:8])}{more}."] if names else []


def tidy_names(labels: Sequence[str]) -> tuple[str, ...]:
    """Such as "Cz" for "EEG CZ-A2". No two names are alike, and none is empty."""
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
    site, *reference = re.split(r" ?[-–:/] ?", name, maxsplit=1)
    if _SITE.fullmatch(site) and re.fullmatch(r"[a-z0-9+]*", "".join(reference)):
        return site, "".join(reference)
    return name, ""


def _spell(site: str) -> str:
    return site.upper().replace("FP", "Fp").replace("Z", "z").replace("H", "h")


def _printable(label: str) -> str:
    return "".join(filter(str.isprintable, " ".join(label.split())))[:64]
