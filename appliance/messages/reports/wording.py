"""A finding in plain words, for the command line and the report alike."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from enum import StrEnum

from appliance.paradigms.tactile import DISTRACTOR
from appliance.screening.statistics.result import (
    ATTENTION_LEVEL,
    ODD_STIMULUS_LEVEL,
    Conclusion,
    Evidence,
    Finding,
    Result,
)
from appliance.signal.health import ChannelState

SIMULATED = "This is a simulation. It says nothing about any real patient."
NOT_CERTIFIED = (
    "Bedside is not a certified medical device. Read this beside a clinical examination, and "
    "never base a decision about care on it alone."
)
OFTEN_MISSED = (
    "EEG and fMRI tests miss most patients who visibly follow commands: only 38\u00a0% were found "
    "in a large study (Bodien et al. 2024, NEJM 391:598)."
)
_HEADLINES = {
    Conclusion.UNUSABLE: "No finding: this recording cannot be used",
    Conclusion.NO_RESPONSE: "No clear response this time",
    Conclusion.PERHAPS_ODD_STIMULUS: "The brain may have noticed the rare stimuli",
    Conclusion.ODD_STIMULUS: "The brain noticed the rare stimuli",
    Conclusion.PERHAPS_FOLLOWS_INSTRUCTION: "The brain's response may have followed the "
    "instruction",
    Conclusion.FOLLOWS_INSTRUCTION: "The brain's response followed the instruction",
}


class Answer(StrEnum):
    YES = "Yes"
    PERHAPS = "Perhaps"  # passed, but by an inexact test
    NOT_SHOWN = "Not shown"
    NOT_TESTED = "Not tested"


@dataclass(frozen=True)
class Question:
    text: str
    answer: Answer
    detail: str
    level: float
    evidence: Evidence | None


def headline(result: Result) -> str:
    return marked_if_simulated(_HEADLINES[result.conclusion], result.simulated)


def marked_if_simulated(headline: str, simulated: bool) -> str:
    return f"Simulated: {headline[0].lower()}{headline[1:]}" if simulated else headline


def summary_lines(result: Result) -> list[str]:
    """What to print under the headline."""
    lines = [SIMULATED] if result.simulated else []
    if result.finding == Finding.UNUSABLE:
        lines += meaning(result)
    else:
        lines += [f"{asked.text} {asked.answer} ({asked.detail})." for asked in questions(result)]
    lines += [f"Inexact test: {caveat}" for caveat in caveats(result)]
    lines += silent_sites(result)
    used = [f"Channels used: {', '.join(result.good_channels)}."] * bool(result.good_channels)
    return [*lines, limits(result)[0], *used, *signal_problems(result), *result.notes]


def questions(result: Result) -> tuple[Question, Question]:
    """The odd-stimulus question, then the attention question."""
    unusable = "the recording cannot be used" if result.finding == Finding.UNUSABLE else None
    return (
        _question(
            "Did the brain notice the rare stimuli?",
            result.odd_stimulus,
            ODD_STIMULUS_LEVEL,
            untested=unusable or "there were no frequent stimuli to compare with",
        ),
        _question(
            "Did the response follow the instruction?",
            result.attention,
            ATTENTION_LEVEL,
            untested=unusable or "there was no uncued rare stimulus to compare with",
        ),
    )


def caveats(result: Result) -> list[str]:
    """Why a test is inexact, for each that is."""
    tests = (result.odd_stimulus, result.attention)
    return list(dict.fromkeys(t.inexact_because for t in tests if t and t.inexact_because))


def silent_sites(result: Result) -> list[str]:
    return [
        "No response to the distractor could be seen. That is common, but check that it works."
        if name == DISTRACTOR
        else f"No response to the “{name}” stimuli could be seen, although others brought one. "
        "Check that tactor or earphone. If it works, the person may feel or hear little there: "
        "try another site or sense."
        for name in result.silent_sites
    ]


def meaning(result: Result) -> list[str]:
    """What the finding means, and what to do next."""
    if result.finding == Finding.UNUSABLE:
        return [result.reason or "Too little usable EEG is left.", "Put that right and try again."]
    if result.finding == Finding.NO_RESPONSE:
        return [
            "This recording did not give enough evidence of a response to the stimuli.",
            "Responses come and go. Try again at another time of day, or with another site or "
            "sense.",
        ]
    if result.conclusion is Conclusion.PERHAPS_ODD_STIMULUS:
        return [
            "The EEG differed between rare and frequent stimuli. Noticing them would cause that, "
            "but this recording cannot rule out other causes.",
            "Confirm it with a screen whose stimuli come in a random order.",
        ]
    if result.finding == Finding.ODD_STIMULUS:
        return [
            "The EEG differed between rare and frequent stimuli, which is a sign that they reach "
            "the brain and are told apart. That can happen without effort.",
            "Screen again on other days: one short run is often too weak to show attention."
            if result.attention
            else "To test instruction following, use a paradigm with two rare stimuli.",
        ]
    if not result.conclusion.is_exact:
        return [
            "The EEG differed between cued and uncued stimuli. Attention would cause that, but "
            "this recording cannot rule out other causes.",
            "Confirm it with a screen of at least 12 randomly cued blocks.",
        ]
    return [
        "The response depended on which stimulus the person was asked to attend to. That is "
        "evidence that they understood the instruction and acted on it.",
        "Confirm it on another day, then try questions whose answers are known.",
    ]


def limits(result: Result) -> list[str]:
    """What the finding does not mean, the most important first."""
    if result.finding == Finding.UNUSABLE:
        return ["It says nothing about the person, either way."]
    if result.finding == Finding.NO_RESPONSE:
        return [
            "This does not show that the person cannot feel, hear or understand.",
            f"Sleep, medicines and a poor signal can all hide a response. {OFTEN_MISSED}",
        ]
    if result.finding == Finding.ODD_STIMULUS:
        return [
            "This does not show whether the person can understand or follow an instruction.",
            OFTEN_MISSED,
        ]
    chance = (
        "An inexact test can pass more often by chance than its p-value says."
        if not result.conclusion.is_exact
        else f"Chance alone gives this finding in up to 1 of {1 / ATTENTION_LEVEL:.0f} screens."
    )
    return [
        f"One screen is not proof. {chance}",
        "It is not a diagnosis or a forecast, and it does not show that the person can answer "
        "questions or make decisions.",
    ]


def signal_problems(result: Result) -> list[str]:
    bad = [f"{c.name} ({c.state})" for c in result.channels if c.state != ChannelState.GOOD]
    lines = [f"Electrodes left out: {', '.join(bad)}."] if bad else []
    if result.lost_samples:
        lines.append(f"Samples lost: {result.lost_samples:,}. Brief gaps were bridged.")
    return lines


def p_text(p: float) -> str:
    """Rounded up, so that 0.0504 never reads as a pass at 0.05."""
    rounded = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{p:.12g}")
    return f"p = {rounded.normalize():f}"


def _question(text: str, evidence: Evidence | None, level: float, *, untested: str) -> Question:
    if evidence is None:
        return Question(text, Answer.NOT_TESTED, untested, level, None)
    detail = f"{p_text(evidence.p)}; needs {level:g} or less"
    if evidence.p > level:
        answer = Answer.NOT_SHOWN
    else:
        answer = Answer.PERHAPS if evidence.inexact_because else Answer.YES
    if evidence.inexact_because:
        detail += "; inexact test"
    return Question(text, answer, detail, level, evidence)
