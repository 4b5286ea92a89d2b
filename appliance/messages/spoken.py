"""Turns results into prompts. The same words serve the first telling and every repeat.

Nothing here decides or changes anything: what a message depends on is handed in.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from appliance.paradigms.letter_table import unfinished_word
from appliance.paradigms.needs import NEEDS, PLACES, REST, STRENGTHS
from appliance.paradigms.tactile import DISTRACTOR
from appliance.records.index import IndexedRun
from appliance.records.known_answers import ScoreMeaning
from appliance.records.results import (
    Answer,
    ChosenNeed,
    Ending,
    Finding,
    Reason,
    Score,
    SpelledText,
    SwitchResult,
)
from appliance.screening.statistics.result import Conclusion
from appliance.screening.verdict import Course, conclusion_of
from appliance.session.session import Session
from appliance.session.speaker import site_prompt, spelt_out
from appliance.voice.catalogue import LARGEST_NUMBER, Catalogue, Words

POOR_CONTACT = "finding.poor_electrodes"
_NAMED = (*NEEDS, *PLACES, *STRENGTHS)
_WHY_NONE = {
    Reason.SWAPPED: "answer.swapped",
    Reason.DISAGREED: "answer.disagreed",
    Reason.TAKEN_BACK: "answer.not_confirmed",
}
# The times that the voice can name, each up to the number of seconds before it.
_TIMES = {22: "quarter", 45: "half", 90: "one", 150: "two", 210: "three", 290: "four"}


class NextStep(Enum):
    """What a screen leads on to."""

    ASK = auto()
    PRACTISE = auto()  # the instruction is followed, but the responses cannot be read yet
    CHECK_SIDES = auto()


class ScreenNews(NamedTuple):
    """What a screen has changed for the patient."""

    has_verdict: bool  # over all visits
    is_verdict_new: bool
    next_step: NextStep | None

    @property
    def invites_questions(self) -> bool:
        return self.next_step in (NextStep.ASK, NextStep.PRACTISE)


class ModelState(NamedTuple):
    """How a patient's model stands after practice."""

    fits_latest: bool
    answer_s: float | None  # None if it cannot carry an answer yet


_NEXT_STEPS = {
    NextStep.ASK: "finding.questions",
    NextStep.PRACTISE: "ask.too_weak",
    NextStep.CHECK_SIDES: "finding.swapped",
}


def screen_prompts(session: Session, run: IndexedRun, news: ScreenNews) -> list[str]:
    """Say a screen's finding, and what to do next."""
    found, conclusion = run.screen, conclusion_of(run) or Conclusion.UNUSABLE
    untested = conclusion is Conclusion.ODD_STIMULUS and not found.attention
    passed = conclusion is Conclusion.FOLLOWS_INSTRUCTION
    is_usable = conclusion is not Conclusion.UNUSABLE
    prompts = [
        *session.simulation_notice,
        f"finding.{conclusion.name.lower()}{'_alone' * untested}",
    ]
    if news.is_verdict_new and not passed:
        prompts.append("history.follows_instruction")
    if passed and not news.has_verdict:
        prompts.append("finding.screen_again")
    if news.next_step:
        prompts.append(_NEXT_STEPS[news.next_step])
    if found.bad_channels and is_usable:
        prompts.append(POOR_CONTACT)
    prompts += _silent_prompts(session, found.silent_sites)
    outlook = f"aptitude.{found.aptitude.outlook}"
    if outlook in session.speaker.catalogue.prompts and is_usable:
        prompts += [outlook, "aptitude.doubt"]
    return prompts


def _silent_prompts(session: Session, silent_sites: Sequence[str]) -> list[str]:
    prompts = []
    for name in silent_sites:
        opening = "finding.distractor_silent" if name == DISTRACTOR else "finding.tactor_silent"
        site = session.profile.sites.get(name)
        prompts += [opening, site_prompt(site)] if site else ["finding.sound_silent"]
    return prompts


def switch_prompts(session: Session, found: SwitchResult) -> list[str]:
    if found.confirmed:
        return [*session.simulation_notice, "switch.passed"]
    is_silent = not (found.hits or found.false_presses)
    return [*session.simulation_notice, "switch.no_presses" if is_silent else "switch.not_passed"]


def answer_prompts(session: Session, found: Answer) -> list[str]:
    if found.disputed:
        return ["answer.disputed", *session.simulation_notice]
    prompts = [f"answer.{found.answer}", *session.simulation_notice]
    if found.is_clear and not found.truth:
        prompts += ["answer.both_times"] * found.twice
        prompts.append("answer.confirmed" if found.confirmed else "answer.once")
    if found.reason in _WHY_NONE:
        prompts.append(_WHY_NONE[found.reason])
    return prompts + _contact_prompts(found) + _silent_prompts(session, found.silent_sites)


def score_prompts(session: Session, score: Score) -> list[str]:
    wrong, unclear = score.answered - score.right, score.asked - score.answered
    prompts = [*session.simulation_notice]
    for name, count in {"right": score.right, "wrong": wrong, "unclear": unclear}.items():
        spoken = session.speaker.catalogue.number(min(max(count, 0), LARGEST_NUMBER))
        prompts += [f"known.{name}", *spoken]
    return [*prompts, f"known.{ScoreMeaning.of(score).name.lower()}"]


def practice_prompts(
    session: Session, state: ModelState | None, *, helped: bool = False
) -> list[str]:
    """Say how the model stands. `helped` is whether it is clearer than before the practice."""
    if state is None:
        news = ["ask.new_set_up"]
    elif not state.fits_latest:
        news = ["ask.not_confirmed"]
    elif state.answer_s:
        news = ["practice.ready", time_prompt(state.answer_s, session.profile.longest_question_s)]
    else:
        news = ["practice.closer" if helped else "practice.not_yet"]
    return [*session.simulation_notice, *news]


def time_prompt(seconds: float, longest_s: float) -> str:
    """Say about how long an answer takes, where it and its read-back may each last `longest_s`."""
    if seconds > 2 * longest_s:
        return "takes.too_long"
    return next(
        (f"takes.{name}" for most_s, name in _TIMES.items() if seconds <= most_s), "takes.more"
    )


def text_prompts(session: Session, found: SpelledText) -> list[str]:
    why = [f"spell.{found.ended}"] if found.ended in (Ending.UNCLEAR, Ending.TIME) else []
    said = text_read_back(found.text, is_whole=found.ended is Ending.END)
    if found.text.strip():
        said = [*said, "answer.confirmed"] if found.confirmed else ["spell.unconfirmed", *said]
    return [*session.simulation_notice, *why, *said, *_contact_prompts(found)]


def text_read_back(text: str, *, is_whole: bool) -> list[str]:
    """Say the finished words whole. A word that was only begun is spelt, lest it pass for one."""
    if not text.strip():
        return ["spell.no_text"]
    begun = "" if is_whole else unfinished_word(text)
    prompts = ["spell.text_is"]
    if finished := text.removesuffix(begun).strip():
        prompts += [Words(finished), "symbol.space"] if begun else [Words(finished)]
    return prompts + spelt_out(begun)


def need_prompt(name: str, words: str | None = None) -> str:
    """Name a need, a place or a strength: in the family's own `words`, if there are any."""
    return Words(words or name) if words or name not in _NAMED else f"need.{name}"


def need_prompts(session: Session, found: ChosenNeed) -> list[str]:
    if found.need:
        about = map(need_prompt, found.about_pain)
        prompts = ["needs.chose", need_prompt(found.need, found.words), *about]
    else:
        prompts = ["listen.called", "needs.none"] if found.called else ["needs.none"]
    if found.reason is Reason.SWAPPED:
        prompts.append("answer.swapped")
    if found.need == REST:
        prompts.append("needs.asked_to_rest")
    return [*prompts, *session.simulation_notice, *_contact_prompts(found)]


def _contact_prompts(found: Answer | ChosenNeed | SpelledText) -> list[str]:
    return [POOR_CONTACT] if found.bad_channels else []


def course_prompts(course: Course, catalogue: Catalogue) -> list[str]:
    """Put the course into prompts, without CRS-R categories, since the patient hears it too."""
    prompts = ["finding.simulated"] if course.simulated else []
    if not course.entries:
        return [*prompts, "history.empty"]
    findings = [entry.conclusion for entry in course.entries if entry.conclusion]
    if findings:
        prompts.append(f"history.latest_{findings[-1].name.lower()}")
    untested = course.verdict is Finding.ODD_STIMULUS and not course.attention.evidence
    prompts.append(f"history.{course.verdict.name.lower()}{'_alone' * untested}")
    if course.verdict == Finding.FOLLOWS_INSTRUCTION:
        prompts += ["history.faded"] if course.attention.has_faded else []
        prompts += ["history.beyond_behaviour"] if course.beyond_behaviour else []
    prompts += ["history.damaged"] if course.damaged else []
    if len(course.visits) <= LARGEST_NUMBER:
        prompts += ["history.visits", *catalogue.number(len(course.visits))]
    return prompts
