"""Fixtures that several folders share."""

import shutil

import pytest

from appliance.analysis.selection.training import train
from appliance.tasks.screen import run_screen
from tests.benchmarks.answers_cases import Person
from tests.image.scripts import make_key
from tests.maintenance.mock_system import MockSystem
from tests.sessions import on_the_bench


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
    folder = tmp_path_factory.mktemp("screened")
    with on_the_bench(folder, toml="", person=1) as (session, _):
        assert run_screen(session).result.finding == "follows-instruction"
    return folder


@pytest.fixture
def screened(screened_once, tmp_path):
    """A folder whose `data` holds today's passed screen of follower 1."""
    return shutil.copytree(screened_once, tmp_path / "screened")


@pytest.fixture(scope="session")
def owner_key(tmp_path_factory):
    return make_key(tmp_path_factory.mktemp("keys"), "owner")


@pytest.fixture
def system(tmp_path, owner_key, monkeypatch):
    return MockSystem(tmp_path / "system", owner_key[1], monkeypatch)
