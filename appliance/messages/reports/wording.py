"""Puts a finding into words, for the command line and the report alike."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from enum import Enum

from appliance.messages.text import text
from appliance.paradigms.tactile import DISTRACTOR
from appliance.records.results import Finding
from appliance.screening.statistics.result import (
    ATTENTION_LEVEL,
    ODD_STIMULUS_LEVEL,
    Evidence,
    Result,
)
from appliance.signal.health import ChannelState


class Shown(Enum):
    YES = "yes"
    PERHAPS = "perhaps"  # passed, but by an inexact test
    NOT_SHOWN = "not-shown"
    NOT_TESTED = "not-tested"

    def __str__(self) -> str:
        return text(f"finding-answer-{self.value}")


@dataclass(frozen=True)
class Question:
    """One of the two questions that a screen asks about the brain, with its answer in words."""

    text: str
    answer: Shown
    detail: str
    level: float
    evidence: Evidence | None

    @property
    def line(self) -> str:
        return text("finding-answered", question=self.text, answer=self.answer, detail=self.detail)


def headline(result: Result) -> str:
    return marked_if_simulated(text(f"finding-headline-{result.conclusion}"), result.simulated)


def marked_if_simulated(headline: str, simulated: bool) -> str:
    return text("finding-simulated", headline=headline) if simulated else headline


def simulation_notice(simulated: bool) -> list[str]:
    """Return the line that says that a result is simulated, or no line."""
    return [text("common-simulated")] if simulated else []


def summary_lines(result: Result) -> list[str]:
    """Return the lines to print under the headline."""
    lines = simulation_notice(result.simulated)
    if result.finding == Finding.UNUSABLE:
        lines += meaning(result)
    else:
        lines += [asked.line for asked in questions(result)]
    lines += [text("finding-inexact", reason=caveat) for caveat in caveats(result)]
    lines += [*silent_sites(result), limits(result)[0]]
    if result.good_channels:
        lines.append(text("finding-channels-used", channels=", ".join(result.good_channels)))
    return [*lines, *signal_problems(result), *result.notes]


def questions(result: Result) -> tuple[Question, Question]:
    """Return the odd-stimulus question and the attention question, with their answers."""

    def answered(name: str, evidence: Evidence | None, level: float) -> Question:
        asked = text(f"finding-question-{name}")
        if evidence is None:
            why = "unusable" if result.finding == Finding.UNUSABLE else name
            return Question(asked, Shown.NOT_TESTED, text(f"finding-untested-{why}"), level, None)
        passed = Shown.YES if evidence.exact else Shown.PERHAPS
        answer = Shown.NOT_SHOWN if evidence.p > level else passed
        detail = text("finding-detail", p=rounded_up(evidence.p), level=level, exact=evidence.exact)
        return Question(asked, answer, detail, level, evidence)

    return (
        answered("odd-stimulus", result.odd_stimulus, ODD_STIMULUS_LEVEL),
        answered("attention", result.attention, ATTENTION_LEVEL),
    )


def caveats(result: Result) -> list[str]:
    """Return the reason for each test that is inexact."""
    tests = (result.odd_stimulus, result.attention)
    return list(dict.fromkeys(test.reason for test in tests if test and test.reason))


def silent_sites(result: Result) -> list[str]:
    return [
        text("finding-silent-distractor")
        if name == DISTRACTOR
        else text("finding-silent-site", option=name)
        for name in result.silent_sites
    ]


def meaning(result: Result) -> list[str]:
    """Say what the finding means, and what to do next."""
    means = text(f"finding-means-{result.conclusion}", attention_tested=bool(result.attention))
    return [*filter(None, [result.reason]), *means.splitlines()]


def limits(result: Result) -> list[str]:
    """Say what the finding does not mean, the most important first."""
    exact, screens = result.conclusion.is_exact, round(1 / ATTENTION_LEVEL)
    return text(f"finding-limits-{result.finding}", exact=exact, screens=screens).splitlines()


def signal_problems(result: Result) -> list[str]:
    bad = (each for each in result.channels if each.state != ChannelState.GOOD)
    named = ", ".join(f"{each.name} ({text(f'common-channel-{each.state}')})" for each in bad)
    lines = [text("finding-electrodes-left-out", electrodes=named)] if named else []
    if result.lost_samples:
        lines.append(text("finding-samples-lost", count=int(result.lost_samples)))
    return lines


def rounded_up(p: float) -> float:
    """Round a p-value up to two digits, so that 0.0504 never reads as a pass at 0.05."""
    return float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{p:.12g}"))


def two_digits(p: float) -> float | str:
    """Round a p-value to two digits. A tiny one is written with an exponent, as 1.5e-05."""
    return rounded if "e" in (rounded := f"{p:.2g}") else float(rounded)
