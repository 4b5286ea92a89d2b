"""A first visit: try paradigms from the simple to the demanding, and suggest the best.

The tries share one screen's error rate, so trying several finds no more by chance than trying one.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from appliance.engine.messages import Press
from appliance.inputs.counting.opening import NotOpen, answering_paradigm
from appliance.messages.spoken import best_try, suggested_paradigm, visit_prompts
from appliance.paradigms.registry import ANSWERING, PARADIGMS
from appliance.records.index import IndexedRun
from appliance.screening.finishing import Screen, save_report
from appliance.screening.play import run_screen
from appliance.screening.statistics.error_shares import ErrorShares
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

    def as_json(self) -> dict[str, Any]:
        """The best screen's own keys, and all the screens."""
        best = self.best.as_json() if self.best else {}
        tried = [screen.as_json() for screen in self.screens]
        return best | {"suggested": self.suggested, "tried": tried}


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


def _offer_to_keep(session: Session, paradigm: str) -> None:
    if session.reply_to("visit.keep", longest_s=REPLY_S) is Press.OK:
        choose_paradigm(session, paradigm)


def choose_paradigm(session: Session, name: str) -> None:
    """Make it the patient's own, and say what that means for questions."""
    session.change_profile({"paradigm": name})
    prompts = ["visit.kept", *["service.no_questions"] * (name not in ANSWERING)]
    with suppress(NotOpen):
        if (asked_with := answering_paradigm(session, None).name) != name:
            prompts += ["ask.uses", f"paradigm.{asked_with}"]
            prompts += ["ask.until_screened"] * (name in ANSWERING)
    session.speaker.say(*prompts)
