"""Which event code stands for which kind of stimulus."""

from collections import Counter
from collections.abc import Mapping

from appliance.errors import BadInput
from appliance.readers.hints import EVENTS_EXAMPLE
from appliance.readers.text import quoted
from appliance.records.labels import parse_stimulus_label
from appliance.records.recording import Role

GTEC_CODES = {"2": "target", "1": "ignored", "-1": "standard"}
_CLEARLY_MORE = 1.2  # two codes of nearly one count are two sides, or a start and an end


def label_codes(counts: Counter[str], flag: Mapping[str, str]) -> tuple[dict[str, str], list[str]]:
    """Return the stimulus label of each code that has one, and notes on what was assumed."""
    labels, notes = (_from_flag(counts, flag), []) if flag else _without_flag(counts)
    unused = Counter({code: n for code, n in counts.items() if code not in labels})
    if unused:
        notes.append(f"Events left out: {_listed(unused)}.")
    return labels, notes


def role_of(code: str) -> Role | None:
    stimulus = parse_stimulus_label(code)
    return stimulus[0] if stimulus else None


def _from_flag(counts: Counter[str], flag: Mapping[str, str]) -> dict[str, str]:
    labels = {code: label for code, label in flag.items() if code in counts}
    found = {role_of(label) for label in labels.values()}
    for code, label in flag.items():
        # One flag serves several files, of which some may be cued and others not.
        may_lack = found and Role.RARE in {*found, role_of(label)}
        if role_of(label) not in found and not may_lack:
            raise BadInput(
                f"has no event {quoted(code)}, which --events names; it has {_listed(counts)}"
            )
    return labels


def _without_flag(counts: Counter[str]) -> tuple[dict[str, str], list[str]]:
    words = {code: code for code in counts if _is_label(code)}
    roles = {role_of(code) for code in words}
    # A text that occurs once, such as "Recording starts", is a remark.
    codes = [
        code
        for code, count in counts.most_common()
        if count > 1 or code in words or code.lstrip("-").isdigit()
    ]
    if (Role.RARE in roles or (Role.TARGET in roles and len(roles) > 1)) and codes[0] in words:
        return words, []
    if set(codes) == set(GTEC_CODES) and codes[0] == "-1":
        return GTEC_CODES, ["Event codes read as g.tec's: 2 target, 1 ignored, -1 standard."]
    if len(codes) == 2 and counts[codes[0]] >= _CLEARLY_MORE * counts[codes[1]]:
        frequent, rare = codes
        labels = {frequent: "standard", rare: "target"}
        if all(role_of(code) is role_of(labels[code]) for code in words):
            return labels, [f"The rarer of two event codes, {shown(rare)}, is read as the target."]
    raise BadInput(
        f"its event codes are unclear: {_listed(counts)}; name them as in {EVENTS_EXAMPLE}"
    )


def _is_label(code: str) -> bool:
    """Whether it is one of our labels. Without an option, "rare" is other people's for a target."""
    stimulus = parse_stimulus_label(code)
    return stimulus is not None and stimulus != (Role.RARE, None)


def _listed(counts: Counter[str]) -> str:
    first = counts.most_common(12)
    more = f" and {len(counts) - len(first)} more" if len(counts) > len(first) else ""
    times = [f"{shown(code)} ({n} {'time' if n == 1 else 'times'})" for code, n in first]
    return ", ".join(times) + more


def shown(code: str) -> str:
    return code if code.lstrip("-").isdigit() and len(code) < 20 else quoted(code)
