"""The menu as a state machine, with no device and no voice."""

from hypothesis import given
from hypothesis import strategies as st

from appliance.engine.messages import Press
from appliance.interfaces.menu.menu import Item, Menu

NEXT, OK, STOP = Press.NEXT, Press.OK, Press.STOP


def item(name, *within):
    return Item(name, (name,), within or (lambda: name))


ITEMS = (item("a"), item("b", item("b1"), item("b2", item("deep"))), item("c"))


def after(*presses, menu=None):
    """The menu after these presses, and the names of the items that they chose."""
    menu, chosen = menu or Menu(ITEMS), []
    for press in presses:
        menu, action = menu.press(press)
        chosen += [action()] if action else []
    return menu, chosen


def test_next_goes_round_and_chooses_nothing():
    visited = [after(*[NEXT] * count) for count in range(5)]
    assert [menu.offered.name for menu, _ in visited] == ["a", "b", "c", "a", "b"]
    assert not any(chosen for _, chosen in visited)


def test_ok_chooses_what_is_offered_and_offers_it_again():
    menu, chosen = after(NEXT, NEXT, OK)
    assert (menu.offered.name, chosen) == ("c", ["c"])


def test_ok_opens_a_menu_within_and_next_stays_in_it():
    menu, chosen = after(NEXT, OK, NEXT, NEXT, OK)
    assert (menu.at_top, chosen) == (False, ["b1"])


def test_stop_goes_back_a_level_and_at_the_top_to_the_start():
    deep = (NEXT, OK, NEXT, OK)
    names = [after(*deep, *[STOP] * count)[0].offered.name for count in range(5)]
    assert names == ["deep", "b2", "b", "a", "a"]


def test_an_item_that_has_gone_gives_way_to_the_first():
    menu = Menu(ITEMS).at("b", "erased", "deep")
    assert menu.offered.name == "b1"
    assert after(STOP, menu=menu)[0].offered.name == "b"


@given(st.lists(st.sampled_from(Press)))
def test_only_ok_acts_and_stop_always_leads_home(presses):
    menu = Menu(ITEMS)
    for press in presses:
        offered = menu.offered
        menu, action = menu.press(press)
        assert action is (offered.does if press is OK and callable(offered.does) else None)
    assert after(STOP, STOP, STOP, menu=menu)[0].offered.name == "a"
