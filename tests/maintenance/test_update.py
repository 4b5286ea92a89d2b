"""Updates by voice and by command, with bundles that RAUC signs and checks."""

import json
import os
import shutil
from contextlib import contextmanager

import pytest

from appliance.controller.update_offer import UpdateWatch, speak_notices
from appliance.errors import Stopped
from appliance.maintenance.system import bundles, layout, notices
from appliance.maintenance.system.notices import Notice
from tests.image.machine import words
from tests.image.scripts import make_bad_bundles, make_bundle, make_key
from tests.sessions import bedside, on_the_bench, overheard

FLAWS = [flaw.value for flaw in bundles.Flaw]


@pytest.fixture(scope="module")
def made(tmp_path_factory, owner_key):
    folder = tmp_path_factory.mktemp("bundles")
    versions = {"newer": "1.10.0", "same": "1.2.0", "older": "1.1.9"}
    return make_bad_bundles(folder, owner_key) | {
        name: make_bundle(folder / f"{name}.raucb", owner_key, version=version)
        for name, version in versions.items()
    }


@pytest.fixture
def stick(tmp_path):
    (tmp_path / "usb/sda1").mkdir(parents=True)
    return tmp_path / "usb/sda1"


@contextmanager
def caregiver(stick, **replies):
    """A session, and all that it says. After a prompt named in `replies`, those buttons go down."""
    usb = stick.parent
    with on_the_bench(usb.parent, toml=f"[usb]\nfolder = '{usb}'") as (session, bench):
        said = []

        def hear(_listener, text):
            said.append(text)
            for prompt, buttons in replies.items():
                if text.startswith(words(f"update.{prompt}")):
                    for turn, button in enumerate(buttons.split(), start=1):
                        bench.after(turn / 2, lambda button=button: bench.press(button))

        with overheard(session, hear):
            yield session, said


def test_ok_installs_the_newest_and_asks_for_a_restart(system, made, stick):
    for name in ("older", "newer", "foreign"):
        shutil.copy(made[name], stick / f"{name} (1).RAUCB")
    (stick / "._newer.raucb").write_text("what macOS adds")
    with caregiver(stick, offer="ok") as (session, said), pytest.raises(SystemExit):
        UpdateWatch()(session)
    assert f"{words('update.found')} one point ten point zero." in said
    assert said[-1] == words("update.restarting")
    assert words("update.unsigned") not in " ".join(said)
    assert system.installed
    assert (system.root / "reboot").exists()


@pytest.mark.parametrize("replies", [{}, {"offer": "next"}, {"found": "ok"}])
def test_nothing_is_installed_without_an_ok_to_the_offer(system, made, stick, replies):
    shutil.copy(made["newer"], stick)
    with caregiver(stick, **replies) as (session, said):
        UpdateWatch()(session)
    assert said[-1] == words("update.unchanged")
    assert not system.installed


def test_stop_ends_the_offer_but_not_an_install(system, made, stick):
    shutil.copy(made["newer"], stick)
    with caregiver(stick, offer="stop") as (session, _), pytest.raises(Stopped):
        UpdateWatch()(session)
    assert not system.installed
    with caregiver(stick, offer="ok", installing="stop") as (session, _), pytest.raises(SystemExit):
        UpdateWatch()(session)
    assert system.installed


def test_a_stick_is_spoken_of_once_each_time_that_it_is_put_in(system, made, stick):
    watch = UpdateWatch()
    with caregiver(stick) as (session, said):
        for _ in range(2):
            assert not watch(session)
            shutil.copy(made["same"], stick)
            assert [watch(session), watch(session)] == [True, False]
            (stick / "same.raucb").unlink()
    assert said == [words("update.same")] * 2


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_bad_bundle_is_refused_aloud(system, made, stick, flaw):
    shutil.copy(made[flaw], stick)
    with caregiver(stick, offer="ok") as (session, said):
        UpdateWatch()(session)
    assert said[-1] == f"{words(f'update.{flaw}')} {words('update.unchanged')}"
    assert not system.installed


def test_an_older_bundle_needs_two_more_presses(system, made, stick):
    shutil.copy(made["older"], stick)
    with caregiver(stick, offer="ok", confirm_older="ok ok") as (session, _):
        UpdateWatch()(session)
    assert not system.installed
    with (
        caregiver(stick, offer="ok", confirm_older="next ok") as (session, _),
        pytest.raises(SystemExit),
    ):
        UpdateWatch()(session)
    assert system.installed


def test_each_notice_is_said_once(system, stick):
    for notice in Notice:
        notices.post(notice)
    with caregiver(stick) as (session, said):
        speak_notices(session)
        speak_notices(session)
    assert len(said) == len(Notice)
    assert f"{words('notice.rolled_back')} one point two point zero." in said


@pytest.fixture
def update(system, capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    return lambda *arguments: bedside(capsys, "update", "--data", tmp_path / "data", *arguments)


def test_the_command_installs_and_restarts(system, made, update):
    status, out, _ = update(made["newer"], "--json")
    assert (status, json.loads(out)) == (0, {"installed": "1.10.0", "previous": "1.2.0"})
    assert system.installed
    assert system.asked_of_systemd == ["stop bedside.service", "--no-block reboot"]


@pytest.mark.parametrize("name", [*FLAWS, "older", "same"])
def test_the_command_refuses_in_one_line_and_leaves_the_service_running(system, made, update, name):
    status, out, err = update(made[name])
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert f"{name}.raucb" in err
    assert not system.installed
    assert system.asked_of_systemd[-1:] in ([], ["--no-block start bedside.service"])


def test_the_command_takes_an_older_bundle_when_told_to(system, made, update):
    assert "running already" in update(made["same"], "--allow-older")[2]
    assert update(made["older"], "--allow-older")[0] == 0
    assert system.installed


@pytest.mark.parametrize("kept_bytes", [0, 3, 5000, -1])
def test_a_bundle_that_was_cut_short_is_refused(system, made, update, tmp_path, kept_bytes):
    (tmp_path / "short.raucb").write_bytes(made["newer"].read_bytes()[:kept_bytes])
    status, _, err = update(tmp_path / "short.raucb")
    assert (status, "cut short" in err) == (2, True)


def test_the_command_waits_for_a_run(system, made, update, tmp_path):
    with on_the_bench(tmp_path) as (session, _), session.recording("screen", "tactile-3", 10):
        status, _, err = update(made["newer"])
    assert (status, "being recorded" in err, system.asked_of_systemd) == (2, True, [])


def test_the_proven_slot_is_not_overwritten_during_a_trial(system, made, update, stick):
    system.boot("B", "1.2.0", "B A", on_trial=True)
    status, _, err = update(made["newer"])
    assert (status, "on trial" in err, system.asked_of_systemd) == (2, True, [])
    shutil.copy(made["newer"], stick)
    with caregiver(stick, offer="ok") as (session, said):
        UpdateWatch()(session)
    assert said == [f"{words('update.on_trial')} {words('update.unchanged')}"]
    assert not system.installed


def test_another_system_takes_no_bundles(system, made, update, stick):
    layout.VERSION.unlink()
    assert "install.sh" in update(made["newer"])[2]
    shutil.copy(made["newer"], stick)
    with caregiver(stick) as (session, _):
        assert not UpdateWatch()(session)


def test_a_box_with_two_certificates_takes_either_key(system, made, owner_key, tmp_path):
    new_key = make_key(tmp_path, "new")
    layout.KEYRING.write_text(owner_key[1].read_text() + new_key[1].read_text())
    for number, key in enumerate([(owner_key[0], layout.KEYRING), new_key]):
        bundle = make_bundle(tmp_path / f"{number}.raucb", key)
        assert str(bundles.inspect(bundle).version) == "9.0.0"
