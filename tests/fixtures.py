"""Fixtures that several folders share."""

import os
import shutil
import uuid

import pytest

from appliance.inputs.counting.checks import confirmed_model, open_model
from appliance.inputs.counting.decoding.training import train
from appliance.inputs.counting.screens import run_screen, save_report
from appliance.paradigms.registry import ANSWERING
from appliance.records.atomic import locked
from tests.engine.lsl_player import loopback_settings
from tests.image.scripts import make_key
from tests.maintenance.mock_system import MockSystem
from tests.sessions import on_the_bench
from tests.support.answers_cases import Person

LSL_SESSION = uuid.uuid4().hex


@pytest.fixture(scope="session")
def person():
    return Person("follower", 1, "tactile-3")


@pytest.fixture(scope="session")
def screen(person):
    return person.cued_blocks()


@pytest.fixture(scope="session")
def decoder(screen):
    return train([screen])


@pytest.fixture(scope="session")
def screened_once(tmp_path_factory):
    """The workers of one test run share it."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with locked(shared):
        if not (shared / "screened").exists():
            _screen_follower(tmp_path_factory.mktemp("screening")).rename(shared / "screened")
    return shared / "screened"


def _screen_follower(folder):
    with on_the_bench(folder, toml="", person=1) as (session, _):
        screen, paradigm = run_screen(session), ANSWERING["tactile-3"]
        save_report(screen)
        assert screen.result.finding == "follows-instruction"
        assert confirmed_model(session, paradigm, open_model(session, paradigm))
    return folder


@pytest.fixture
def screened(screened_once, tmp_path):
    """A folder whose `data` holds today's passed screen of follower 1, and its check of sides."""
    return shutil.copytree(screened_once, tmp_path / "screened")


@pytest.fixture(scope="session")
def owner_key(tmp_path_factory):
    return make_key(tmp_path_factory.mktemp("keys"), "owner")


@pytest.fixture
def system(tmp_path, owner_key, monkeypatch):
    return MockSystem(tmp_path / "system", owner_key[1], monkeypatch)


@pytest.fixture(scope="session")
def pylsl():
    """The real library, confined to loopback. It reads its settings once, so all tests share it."""
    try:
        import pylsl
    except (ImportError, RuntimeError):
        pytest.skip("needs pylsl and liblsl")
    pylsl.set_config_content(loopback_settings(LSL_SESSION))
    return pylsl
