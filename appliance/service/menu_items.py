"""What the menu offers. An item's name is also its prompt, in the table `menu`."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from appliance.analysis.screening.result import Finding
from appliance.errors import BadInput
from appliance.maintenance.selftest import run_selftest, spoken_outcome
from appliance.maintenance.stick_transfer import export_to_stick, import_from_stick
from appliance.maintenance.support import copy_support_bundle
from appliance.paradigms.registry import PARADIGMS
from appliance.service.memory import VOLUMES
from appliance.service.patients import by_number, new_code, patient_prompts
from appliance.settings.profile import change_profile
from appliance.tasks.aptitude import run_aptitude
from appliance.tasks.ask import ask_question, check_known_answers
from appliance.tasks.check import guide_electrodes
from appliance.tasks.first_visit import first_visit
from appliance.tasks.history import speak_history
from appliance.tasks.screen import Screen, run_screen, tell_finding
from appliance.tasks.shared.session import Session
from appliance.tasks.spell import spell
from appliance.voice.menu import Item


def menu_items(session: Session) -> tuple[Item, ...]:
    def item(name: str, action: Callable[[Session], str | None], *then_say: str) -> Item:
        return Item(name, (f"menu.{name}", *then_say), partial(action, session))

    def run(name: str, action: Callable[[Session], str | None]) -> Item:
        return item(name, partial(_afresh, action))

    def within(name: str, *items: Item) -> Item:
        return Item(name, (f"menu.{name}",), items)

    return (
        item("check", _check),
        run("screen", _screen),
        run("ask", partial(_if_open, ask_question)),
        item("repeat", _repeat),
        within("patient", *_patients(session)),
        item("volume", _change_volume, *session.speaker.catalogue.number(session.speaker.volume)),
        within(
            "more",
            item("history", speak_history),
            run("known", partial(_if_open, check_known_answers)),
            run("spell", _spell),
            run("visit", _first_visit),
            within("paradigm", *_paradigms(session)),
            run("aptitude", _aptitude),
        ),
        within(
            "box",
            item("selftest", _selftest),
            item("export", export_to_stick),
            item("import", import_from_stick),
            item("support", copy_support_bundle),
        ),
    )


def _afresh(action: Callable[[Session], str | None], session: Session) -> str | None:
    """If it ends with no result, an older one must not be repeated in its place."""
    session.speaker.last_result = ()
    return action(session)


def _if_open(action: Callable[[Session], bool], session: Session) -> str | None:
    return None if action(session) else "screen"


def _check(session: Session) -> str:
    guide_electrodes(session.box, session.speaker)
    return "screen"


def _screen(session: Session) -> str:
    guide_electrodes(session.box, session.speaker)
    screen = run_screen(session, early=True)
    tell_finding(session, screen)
    return _after(screen)


def _first_visit(session: Session) -> str | None:
    guide_electrodes(session.box, session.speaker)
    best = first_visit(session).best
    return _after(best) if best else None


def _aptitude(session: Session) -> str:
    guide_electrodes(session.box, session.speaker)
    screen, _ = run_aptitude(session)
    return _after(screen)


def _spell(session: Session) -> str:
    guide_electrodes(session.box, session.speaker)
    spell(session)
    return "repeat"


def _after(screen: Screen) -> str:
    offers = {Finding.FOLLOWS_INSTRUCTION: "ask", Finding.UNUSABLE: "check"}
    return offers.get(screen.result.finding, "repeat")


def _repeat(session: Session) -> None:
    result = session.speaker.last_result
    session.speaker.say(*(("service.last_result", *result) if result else ("service.no_result",)))


def _change_volume(session: Session) -> None:
    session.speaker.volume = session.speaker.volume % VOLUMES[-1] + 1


def _selftest(session: Session) -> None:
    session.speaker.announce(*spoken_outcome(run_selftest(session)))


def _paradigms(session: Session) -> list[Item]:
    present = session.profile.paradigm
    return [Item("keep", ("menu.keep", f"paradigm.{present}"), lambda: "screen")] + [
        Item(name, ("menu.choose", f"paradigm.{name}"), partial(_use_paradigm, session, name))
        for name in PARADIGMS
        if name != present
    ]


def _use_paradigm(session: Session, name: str) -> str:
    change_profile(session.store, session.patient, session.settings.patient, {"paradigm": name})
    session.choose_patient(session.patient)
    limit = [] if PARADIGMS[name].has_rival else ["service.no_questions"]
    session.speaker.say("visit.kept", *limit)
    return "screen"


def _patients(session: Session) -> list[Item]:
    """The present one first, so that pressing OK twice changes nothing."""
    codes = [session.patient]
    with suppress(BadInput):  # an unreadable folder must not take the menu with it
        codes += session.store.patients()
    items = [Item("keep", ("menu.keep", *_spoken(session, session.patient)), lambda: "check")]
    if added := new_code(codes):
        items.append(Item("add", ("menu.add",), partial(_choose, session, added)))
    return items + [
        Item(code, ("menu.choose", *_spoken(session, code)), partial(_choose, session, code))
        for code in by_number(codes).values()
        if code != session.patient
    ]


def _choose(session: Session, code: str) -> str:
    session.choose_patient(session.store.add_patient(code))
    session.speaker.last_result = ()  # it was someone else's
    session.speaker.say("service.now_with", *_spoken(session, code))
    return "check"


def _spoken(session: Session, code: str) -> tuple[str, ...]:
    return patient_prompts(session.speaker.catalogue, code)
