"""A first visit: try paradigms from the simple to the demanding, and suggest the best.

The tries share one screen's error rate, so trying several finds no more by chance than trying one.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from appliance.engine.messages import Press
from appliance.inputs.counting.checks import answering_paradigm
from appliance.inputs.counting.screens import Screen, news_of, run_screen, save_report
from appliance.inputs.protocol import NotReady
from appliance.messages.spoken import screen_prompts
from appliance.paradigms.registry import ANSWERING, PARADIGMS, SWITCH, WITH_SPELLER
from appliance.records.index import IndexedRun
from appliance.records.runs import ErrorShares
from appliance.screening.statistics.result import Conclusion
from appliance.screening.verdict import conclusion_of
from appliance.session.session import Session

STEPS = ("oddball", "tactile-2", "tactile-3", "words", "tone-streams")
# A step that is skipped leaves its share unused.
EACH_TRY = ErrorShares(
    odd_stimulus_share=1 / len(STEPS),
    attention_share=1 / sum(PARADIGMS[name].has_rival for name in STEPS),
)
REST_S = 60.0  # before a step starts by itself
REPLY_S = 15.0


@dataclass(frozen=True)
class Visit:
    screens: tuple[Screen, ...]

    @property
    def tries(self) -> list[IndexedRun]:
        return [screen.run for screen in self.screens]

    @property
    def best(self) -> Screen | None:
        return self.screens[self.tries.index(best_try(self.tries))] if self.screens else None

    @property
    def suggested(self) -> str | None:
        return suggested_paradigm(self.tries) if self.screens else None


def first_visit(session: Session) -> Visit:
    session.speaker.say("visit.starting")
    screens: list[Screen] = []
    for name in STEPS:
        session.box.catch_up()  # a press during the last analysis must not skip the rest
        session.speaker.say("visit.next", f"paradigm.{name}", "visit.go_or_skip")
        if session.box.next_press(REST_S if screens else REPLY_S) is not Press.NEXT:
            screens.append(run_screen(session, name, shares=EACH_TRY))
            save_report(screens[-1])
    visit = Visit(tuple(screens))
    if screens:
        session.speaker.announce(*visit_prompts(session, visit.tries))
    if visit.suggested and visit.suggested != session.profile.paradigm:
        _offer_to_keep(session, visit.suggested)
    return visit


def best_try(tries: Sequence[IndexedRun]) -> IndexedRun:
    """Rank by the finding, then by whether it can lead to questions, then by its clarity."""

    def merit(run: IndexedRun) -> tuple[int, bool, float]:
        rank = list(Conclusion).index(conclusion_of(run) or Conclusion.UNUSABLE)
        return rank, WITH_SPELLER[run.info.paradigm].has_rival, run.screen.decoder.auc or 0.0

    return max(tries, key=merit)


def suggested_paradigm(tries: Sequence[IndexedRun]) -> str | None:
    """Name the paradigm of the best try, unless none of them brought a response."""
    best = best_try(tries)
    responses = Conclusion.ODD_STIMULUS, Conclusion.FOLLOWS_INSTRUCTION
    return best.info.paradigm if conclusion_of(best) in responses else None


def visit_prompts(session: Session, tries: Sequence[IndexedRun]) -> list[str]:
    best, suggested = best_try(tries), suggested_paradigm(tries)
    news = news_of(session, best, since=min(run.number for run in tries))
    advice = ["visit.best", f"paradigm.{suggested}"] if suggested else []
    return [*screen_prompts(session, best, news), *advice]


def _offer_to_keep(session: Session, paradigm: str) -> None:
    if session.reply_to("visit.keep", longest_s=REPLY_S) is Press.OK:
        choose_paradigm(session, paradigm)


def choose_paradigm(session: Session, name: str) -> None:
    """Make it the patient's own, and say what that means for questions."""
    session.change_profile({"paradigm": name})
    if name == SWITCH:
        session.speaker.say("switch.kept")
        return
    prompts = ["visit.kept", *["service.no_questions"] * (name not in ANSWERING)]
    with suppress(NotReady):
        if (asked_with := answering_paradigm(session, None).name) != name:
            prompts += ["ask.uses", f"paradigm.{asked_with}"]
            prompts += ["ask.until_screened"] * (name in ANSWERING)
    session.speaker.say(*prompts)
