"""The code, the tokens and the rate of requests, on a clock that the test moves."""

import pytest

from appliance.interfaces.page import limits
from appliance.interfaces.page.access import Access, WrongCode
from drivers.emulated.clock import VirtualClock


@pytest.fixture
def clock():
    return VirtualClock()


@pytest.fixture
def access(clock):
    return Access(clock.now)


def test_the_code_is_taken_as_people_type_it(access):
    code = access.code()
    for typed in (code, f" {code[:3]} {code[3:]}\n", f"{code[:3]}-{code[3:]}"):
        assert access.admits(access.pair(typed))
    assert not access.admits(code)
    assert not access.admits("")


@pytest.mark.parametrize("typed", ["", "000000", "\ud800"])
def test_nothing_gets_in_before_there_is_a_code(access, typed):
    with pytest.raises(WrongCode):
        access.pair(typed)


def test_the_code_runs_out_but_a_browser_stays_in_for_a_shift(access, clock):
    code = access.code()
    clock.sleep_until(limits.CODE_S - 1)
    token = access.pair(code)
    clock.sleep_until(limits.CODE_S)
    with pytest.raises(WrongCode, match="run out"):
        access.pair(code)
    assert access.admits(token)
    clock.sleep_until(limits.CODE_S + limits.BROWSER_S)
    assert not access.admits(token)


def test_five_wrong_guesses_end_the_code_even_if_it_is_heard_again(access):
    code = access.code()
    for _ in range(5):
        assert access.code() == code
        with pytest.raises(WrongCode):
            access.pair("guess")
    with pytest.raises(WrongCode, match="run out"):
        access.pair(code)
    assert access.admits(access.pair(access.code()))


def test_a_further_browser_takes_the_place_of_the_oldest(access):
    tokens = [access.pair(access.code()) for _ in range(limits.MOST_BROWSERS + 1)]
    assert [access.admits(token) for token in tokens] == [False] + [True] * limits.MOST_BROWSERS


def test_a_flood_of_strangers_neither_slows_a_browser_nor_keeps_the_page_open(access, clock):
    token = access.pair(access.code())
    allowed = [access.allows_request(f"stranger {number}") for number in range(100)]
    assert sum(allowed) == limits.MOST_AT_ONCE
    assert access.allows_request(token)
    clock.sleep_until(1.0)
    assert sum(access.allows_request("") for _ in range(100)) == limits.REQUESTS_PER_S
    assert (access.admits("stranger"), access.idle_s) == (False, 1.0)
    assert (access.admits(token), access.idle_s) == (True, 0.0)
