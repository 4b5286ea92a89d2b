"""The spoken menu, as a plain state machine: a press leads from one Menu to the next."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from appliance.engine.messages import Press

Action = Callable[[], str | None]  # it may name the item of the main menu to offer next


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
        """Where the press leads, and the action that it chose, if any."""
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
