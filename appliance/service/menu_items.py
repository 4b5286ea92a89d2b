"""What the menu offers. An item's name is also its prompt, in the table `menu`."""

from contextlib import suppress
from functools import partial

from appliance.errors import BadInput
from appliance.paradigms.registry import PARADIGMS
from appliance.service.controller import (
    Ask,
    AskKnown,
    ChooseParadigm,
    ChoosePatient,
    Command,
    Controller,
    Do,
    RunScreen,
    Spell,
)
from appliance.service.patients import by_number, new_code, patient_prompts
from appliance.tasks.shared.session import Session
from appliance.voice.menu import Item


def menu_items(session: Session) -> tuple[Item, ...]:
    """List what the menu offers now. An item's name is also its prompt, in the table `menu`."""
    controller, catalogue = Controller(session, guided=True), session.speaker.catalogue

    def item(name: str, command: Command, *then_say: str) -> Item:
        return Item(name, (f"menu.{name}", *then_say), partial(controller.run, command))

    def within(name: str, *items: Item) -> Item:
        return Item(name, (f"menu.{name}",), items)

    return (
        item("check", Do.CHECK),
        item("screen", RunScreen(early=True)),
        item("ask", Ask()),
        item("repeat", Do.REPEAT),
        within("patient", *_patients(controller)),
        item("volume", Do.CHANGE_VOLUME, *catalogue.number(session.speaker.volume)),
        within(
            "more",
            item("history", Do.HISTORY),
            item("known", AskKnown()),
            item("spell", Spell()),
            item("visit", Do.FIRST_VISIT),
            within("paradigm", *_paradigms(controller)),
            item("aptitude", Do.APTITUDE),
        ),
        within(
            "box",
            item("selftest", Do.SELF_TEST),
            item("export", Do.EXPORT),
            item("import", Do.IMPORT),
            item("support", Do.SUPPORT),
        ),
    )


def _paradigms(controller: Controller) -> list[Item]:
    present, run = controller.session.profile.paradigm, controller.run
    return [Item("keep", ("menu.keep", f"paradigm.{present}"), lambda: "screen")] + [
        Item(name, ("menu.choose", f"paradigm.{name}"), partial(run, ChooseParadigm(name)))
        for name in PARADIGMS
        if name != present
    ]


def _patients(controller: Controller) -> list[Item]:
    """List the patients with the present one first, so that pressing OK twice changes nothing."""
    session, run = controller.session, controller.run
    spoken = partial(patient_prompts, session.speaker.catalogue)
    codes = [session.patient]
    with suppress(BadInput):  # an unreadable folder must not take the menu with it
        codes += session.store.patients()
    items = [Item("keep", ("menu.keep", *spoken(session.patient)), lambda: "check")]
    if added := new_code(codes):
        items.append(Item("add", ("menu.add",), partial(run, ChoosePatient(added))))
    return items + [
        Item(code, ("menu.choose", *spoken(code)), partial(run, ChoosePatient(code)))
        for code in by_number(codes).values()
        if code != session.patient
    ]
