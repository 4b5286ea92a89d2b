"""Fixtures of the slow tests that image/test.sh runs."""

import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

from appliance.records.atomic import locked
from tests.image.card import (
    CARD_BYTES,
    EARLIER_DATA,
    EARLIER_PLACES,
    Card,
    make_stick,
    replace_file,
)
from tests.image.machine import SCREEN, Machine
from tests.image.scripts import make_bundle, output, variable

AS_SERVICE = "set -a; . /etc/environment; runuser -u bedside --"


class FirstStart(NamedTuple):
    box: Machine
    memory: Path
    screen: dict


@pytest.fixture(scope="session")
def release():
    """The path of the built files, without their endings."""
    return Path(variable("BUILD"), f"bedside-{variable('VERSION')}")


@pytest.fixture(scope="session")
def kept():
    """A folder that lasts until the next build, so that one test can be run again quickly."""
    return Path(variable("WORK"))


@pytest.fixture(scope="session")
def key():
    development = variable("DEVELOPMENT_KEY")
    return (
        os.environ.get("SIGNING_KEY", f"{development}.key"),
        os.environ.get("SIGNING_CERT", f"{development}.crt"),
    )


@pytest.fixture
def folder(request):
    """The console's log stays here after the test."""
    path = Path(variable("BUILD"), "test", request.node.name)
    shutil.rmtree(path, ignore_errors=True)
    path.mkdir(parents=True)
    yield path
    for large in (*path.glob("*.img"), *path.glob("*.raucb"), *path.glob("*.ext4")):
        large.unlink()


@pytest.fixture(scope="session")
def flashed(release, kept):
    card = Card(kept / "flashed.img")
    with locked(kept):
        if not card.path.exists() or card.path.stat().st_size != CARD_BYTES:
            with card.path.open("wb") as file:
                subprocess.run(["xz", "-dc", f"{release}.img.xz"], stdout=file, check=True)
            os.truncate(card.path, CARD_BYTES)
    return card


@pytest.fixture(scope="session")
def first_start(flashed, kept):
    """A new card that has booted and stored one simulated screen, frozen at the menu."""
    folder = kept / "first-start"
    folder.mkdir(exist_ok=True)
    box, memory, done = (
        Machine(Card(folder / "card.img")),
        folder / "memory",
        folder / "screen.json",
    )
    with locked(folder):
        if not done.exists():
            flashed.copy(box.card.path)
            for place in EARLIER_PLACES:
                box.card.write(place, EARLIER_DATA)
            try:
                box.power_on().wait_until_good()
                box.hear("service.help")
                box.wait_until_wiped()
                screen = box.run(f"{AS_SERVICE} bedside {SCREEN} && sync")
                box.freeze(memory)
            finally:
                box.cut_power()
            done.write_text(screen)
    return FirstStart(box, memory, json.loads(done.read_text()))


@pytest.fixture
def system_with(kept, folder):
    """Makes version 9.0.0 of the built system, in which these files are replaced."""

    def make(files):
        system, file = folder / "system.ext4", folder / "file"
        output("cp", "--sparse=always", kept / "system.ext4", system)
        for name, text in (files | {"/usr/share/bedside/version": "9.0.0"}).items():
            file.write_text(text)
            file.chmod(0o755)
            replace_file(system, name, file)
        return system

    return make


@pytest.fixture
def stick_with(system_with, key, folder):
    """Makes a stick with a bundle of such a system."""

    def make(files):
        bundle = make_bundle(folder / "update.raucb", key, system=system_with(files))
        return make_stick(folder / "stick.img", bundle)

    return make


@pytest.fixture
def machines():
    """Makes machines whose power is cut when the test ends."""
    made = []

    def make(card, *arguments):
        made.append(Machine(card, *arguments))
        return made[-1]

    yield make
    for machine in made:
        machine.cut_power()


@pytest.fixture
def box(first_start, folder, machines):
    card = first_start.box.card.copy(folder / "card.img")
    return machines(card).power_on(resume=first_start.memory)
