"""Opens the counting input: picks the paradigm, and runs whatever check or practice is due."""

from collections.abc import Iterator
from contextlib import contextmanager

from appliance.engine.messages import Press
from appliance.inputs.counting import spellers
from appliance.inputs.counting.checks import (
    answering_paradigm,
    confirmed_model,
    has_verdict,
    open_model,
)
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.input import Counting
from appliance.inputs.counting.models import model_of
from appliance.inputs.counting.practice import practise
from appliance.inputs.counting.screens import run_screen, tell_finding
from appliance.inputs.counting.spell_monitor import table_shown
from appliance.inputs.protocol import Input, NotReady, Purpose
from appliance.paradigms.schedule import Paradigm
from appliance.paradigms.speller import SPELLER_FAST
from appliance.records.index import known_answers
from appliance.records.known_answers import are_reversed
from appliance.records.results import Reason
from appliance.session.session import Session

OFFER_S = 15.0


@contextmanager
def open_counting(
    session: Session, name: str | None, purpose: Purpose, *, guided: bool
) -> Iterator[Input]:
    if purpose is Purpose.SPELLING:
        speller = spellers.speller_to_use(session, name)
        with table_shown(session, speller):
            yield Counting(session, speller, *spellers.open_speller(session, speller))
    elif purpose is Purpose.BOARD and (numbers := _spoken_numbers(session, name)):
        yield numbers
    else:
        yield Counting(session, *_open_two_options(session, name, purpose, guided=guided))


def _spoken_numbers(session: Session, name: str | None) -> Counting | None:
    """Open the quick speller's nine numbers if they are named, or can be read well."""
    model = model_of(session, SPELLER_FAST)
    is_strong = model and model.answer_s <= spellers.STRONG_ANSWER_S
    if name == SPELLER_FAST.name or (
        name is None and is_strong and spellers.is_trained(session, SPELLER_FAST)
    ):
        try:
            return Counting(session, SPELLER_FAST, spellers.open_speller(session, SPELLER_FAST)[0])
        except NotReady:
            if name:
                raise
    return None


def _open_two_options(
    session: Session, name: str | None, purpose: Purpose, *, guided: bool
) -> tuple[Paradigm, Model]:
    """Open what answers yes or no.

    With no caregiver to guide, a simulated patient first gets the screen or practice they lack.
    """
    by_itself, paradigm = bool(session.simulated) and not guided, answering_paradigm(session, name)
    if by_itself and not (has_verdict(session) and model_of(session, paradigm)):
        tell_finding(session, run_screen(session, paradigm.name))
    model = open_model(session, paradigm, is_screened=by_itself)
    if purpose is not Purpose.KNOWN_ANSWERS:
        _check_not_reversed(session)

    def offer_practice(why: str) -> None:
        session.speaker.announce(why)
        is_wanted = by_itself or (
            guided and session.reply_to("ask.offer_practice", longest_s=OFFER_S) is Press.OK
        )
        if not (is_wanted and practise(session, paradigm, open_model(session, paradigm)).ready):
            raise NotReady(Reason.TOO_WEAK)

    if not model.can_answer:
        offer_practice("ask.too_weak")
    model = open_model(session, paradigm)  # it may have learnt from practice
    confirmed = confirmed_model(session, paradigm, model)
    if not confirmed and not model.knows_sides and _has_turned(open_model(session, paradigm)):
        offer_practice("ask.learn_sides_again")
        confirmed = confirmed_model(session, paradigm, open_model(session, paradigm))
    if not confirmed:
        raise NotReady(Reason.NOT_CONFIRMED, *session.simulation_notice, "ask.not_confirmed")
    is_question = purpose in (Purpose.QUESTION, Purpose.KNOWN_ANSWERS)
    if is_question and name is None and paradigm.name != session.profile.paradigm:
        session.speaker.say("ask.uses", f"paradigm.{paradigm.name}")
    return paradigm, confirmed


def _has_turned(model: Model) -> bool:
    """Tell whether the latest run showed that the screens had the sides the other way round."""
    return model.knows_sides and model.latest_was_swapped


def _check_not_reversed(session: Session) -> None:
    if are_reversed(known_answers(session.store, session.patient)):
        advice = (
            f"the known answers of patient {session.patient} came out reversed; asking opens "
            "again once `bedside ask --known` beats guessing"
        )
        raise NotReady(
            Reason.REVERSED, "known.reversed", advice=None if session.simulated else advice
        )
