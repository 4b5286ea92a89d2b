"""The spoken menu: its items, and a plain state machine in which a press leads to the next."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from appliance.controller.controller import (
    Ask,
    ChooseParadigm,
    ChoosePatient,
    Command,
    Controller,
    Do,
    Listen,
    OfferNeeds,
    Practise,
    RunScreen,
    Spell,
)
from appliance.dialogues.interview import KEYED_IN
from appliance.engine.messages import Press
from appliance.errors import BadInput
from appliance.paradigms.registry import PARADIGMS, SWITCH
from appliance.records.patient_codes import highest_number
from appliance.session.patients import new_code, patient_prompts
from appliance.session.session import Session

Action = Callable[[], str | None]  # it may name the item to offer next, such as "more/known"

# What the menu and the page both start. Each name is also a prompt, in the table `menu`.
TASKS: dict[str, Command] = {
    "check": Do.CHECK,
    "screen": RunScreen(early=True),
    "ask": Ask(),
    "repeat": Do.REPEAT,
    "twice": Ask(twice=True),
    "needs": OfferNeeds(),
    "listen": Listen(),
    "history": Do.HISTORY,
    "known": Ask(truths=KEYED_IN),
    "practice": Practise(),
    "spell": Spell(),
    "visit": Do.FIRST_VISIT,
    "aptitude": Do.APTITUDE,
    "selftest": Do.SELF_TEST,
    "watch": Do.WATCH,  # not in the menu, since it needs the page
}


@dataclass(frozen=True)
class Item:
    name: str
    prompts: tuple[str, ...]
    does: "Action | tuple[Item, ...]"  # an action, or the items of a menu within


@dataclass(frozen=True)
class Menu:
    items: tuple[Item, ...]
    path: tuple[str, ...] = ()  # the name of the item on offer, after those that hold it

    @property
    def offered(self) -> Item:
        return self._trail()[-1][0]

    @property
    def at_top(self) -> bool:
        return len(self._trail()) == 1

    def press(self, press: Press) -> tuple["Menu", Action | None]:
        """Return the menu after this press, and the action that the press chose, if any."""
        trail = self._trail()
        item, siblings = trail[-1]
        above = tuple(holder.name for holder, _ in trail[:-1])
        if press is Press.NEXT:
            following = siblings[(siblings.index(item) + 1) % len(siblings)]
            return self.at(*above, following.name), None
        if press is not Press.OK:
            return self.at(*above), None
        if callable(item.does):
            return self, item.does
        return self.at(*above, item.name, item.does[0].name), None

    def at(self, *path: str) -> "Menu":
        return replace(self, path=path)

    def _trail(self) -> list[tuple[Item, tuple[Item, ...]]]:
        """Each item on the path, with its siblings. One that has gone gives way to the first."""
        trail, items = [], self.items
        for name in self.path or ("",):
            item = next((each for each in items if each.name == name), items[0])
            trail.append((item, items))
            if item.name != name or callable(item.does):
                break
            items = item.does
        return trail


def menu_items(session: Session, *for_the_box: Item) -> tuple[Item, ...]:
    """List what the menu offers now. An item's name is also its prompt, in the table `menu`."""
    controller, catalogue = Controller(session, guided=True), session.speaker.catalogue

    def item(name: str, command: Command, *then_say: str) -> Item:
        return Item(name, (f"menu.{name}", *then_say), partial(controller.run, command))

    def tasks(*names: str) -> list[Item]:
        return [item(name, TASKS[name]) for name in names]

    def within(name: str, *items: Item) -> Item:
        return Item(name, (f"menu.{name}",), items)

    return (
        *tasks("check", "screen", "ask", "repeat"),
        within("patient", *_patients(controller)),
        item("volume", Do.CHANGE_VOLUME, *catalogue.number(session.speaker.volume)),
        within(
            "more",
            *tasks("twice", "needs", "listen", "history", "known", "practice", "spell", "visit"),
            within("paradigm", *_paradigms(controller)),
            *tasks("aptitude"),
            item("aside", Do.SET_ASIDE),
        ),
        within(
            "box",
            *tasks("selftest"),
            item("export", Do.EXPORT),
            item("import", Do.IMPORT),
            item("support", Do.SUPPORT),
            item("date", Do.SET_DATE),
            item("sound", Do.SET_UP_SOUND),
            *for_the_box,
        ),
    )


def _paradigms(controller: Controller) -> list[Item]:
    present, run = controller.session.profile.paradigm, controller.run
    return [Item("keep", ("menu.keep", f"paradigm.{present}"), lambda: "screen")] + [
        Item(name, ("menu.choose", f"paradigm.{name}"), partial(run, ChooseParadigm(name)))
        for name in (*PARADIGMS, SWITCH)
        if name != present
    ]


def _patients(controller: Controller) -> list[Item]:
    """List the patients with the present one first, so that pressing OK twice changes nothing."""
    session, run = controller.session, controller.run
    spoken = partial(patient_prompts, session.speaker.catalogue)
    items = [Item("keep", ("menu.keep", *spoken(session.patient)), lambda: "check")]
    with suppress(BadInput):  # an unreadable folder must not take the menu with it
        add = partial(run, ChoosePatient(new_code(session.store, session.patient)))
        items.append(Item("add", ("menu.add",), add))
        others = (code for code in session.store.patients() if code != session.patient)
        for code in sorted(others, key=lambda code: -highest_number([code])):  # the newest first
            choose = partial(run, ChoosePatient(code))
            items.append(Item(f"sub-{code}", ("menu.choose", *spoken(code)), choose))
    return items
