"""A first visit: try paradigms from the simple to the demanding, and suggest the best.

The tries share one screen's error rate, so trying several finds no more by chance than trying one.
"""

from dataclasses import dataclass, replace
from typing import Any

from appliance.analysis.screening.error_shares import ErrorShares
from appliance.analysis.screening.result import Finding
from appliance.engine.messages import Press
from appliance.paradigms.registry import PARADIGMS
from appliance.tasks.screen import Screen, run_screen, save_report
from appliance.tasks.shared.session import Session

STEPS = ("oddball", "tactile-2", "tactile-3", "words", "tone-streams")
# A step that is skipped leaves its share unused.
EACH_TRY = ErrorShares(
    odd_stimulus_share=1 / len(STEPS),
    attention_share=1 / sum(PARADIGMS[name].has_rival for name in STEPS),
)
REST_S = 60.0  # before a step starts by itself
REPLY_S = 15.0
_RESPONSES = (Finding.ODD_STIMULUS, Finding.FOLLOWS_INSTRUCTION)


@dataclass(frozen=True)
class Visit:
    screens: tuple[Screen, ...]

    @property
    def best(self) -> Screen | None:
        """With the verdict as it stands after all the tries."""
        if not self.screens:
            return None
        best, is_new = max(self.screens, key=_merit), any(s.verdict_is_new for s in self.screens)
        return replace(best, has_verdict=self.screens[-1].has_verdict, verdict_is_new=is_new)

    @property
    def suggested(self) -> str | None:
        """The best paradigm, or None if none of them brought a response."""
        best = self.best
        return best.run.info.paradigm if best and best.result.finding in _RESPONSES else None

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
    if visit.best:
        advice = ["visit.best", f"paradigm.{visit.suggested}"] if visit.suggested else []
        session.speaker.announce(*visit.best.prompts, *advice)
    if visit.suggested and visit.suggested != session.profile.paradigm:
        _offer_to_keep(session, visit.suggested)
    return visit


def _merit(screen: Screen) -> tuple[int, bool, float]:
    """Rank by the finding, then by whether it can lead to questions, then by its clarity."""
    result = screen.result
    has_rival = PARADIGMS[screen.run.info.paradigm].has_rival
    return list(Finding).index(result.finding), has_rival, result.auc or 0.0


def _offer_to_keep(session: Session, paradigm: str) -> None:
    session.speaker.say("visit.keep")
    if session.box.next_press(REPLY_S) is Press.OK:
        session.change_profile({"paradigm": paradigm})
        session.speaker.say("visit.kept")
