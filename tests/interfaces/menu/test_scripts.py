"""Scripts, pipes and keys in place of the buttons."""

import os
import pty
import subprocess
import sys
import termios

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import BadInput
from appliance.simulation.caregiver import piped_steps
from appliance.simulation.script import Verb, parse_line, read_script
from tests.sessions import bedside

CHANNELS = ("Fz", "Cz")
SCRIPT = "loosen Cz\nchoose screen\nwait 2.5\nnext\nok\nhold stop\n"
STEPS = [
    (Verb.LOOSEN, "", 1),
    (Verb.CHOOSE, "screen", 0),
    (Verb.WAIT, "", 2.5),
    *((Verb.PRESS, button, 0) for button in ("next", "ok", "hold-stop")),
]
FORMS = {
    "plain": SCRIPT.encode(),
    "Notepad": SCRIPT.replace("\n", "\r\n").encode("utf-8-sig"),
    "PowerShell": SCRIPT.replace("\n", "\r\n").encode("utf-16"),
    "typed": b'# caf\xe9\n LOOSEN cz\n\nChoose "Screen"\nwait 2,5 s\nNext, OK # go\nhold STOP',
}


def meanings(steps):
    return [(step.verb, step.words, step.amount) for step in steps if step]


@pytest.mark.parametrize("form", FORMS)
def test_a_script_is_read_as_people_save_it_from_a_file_or_a_pipe(tmp_path, form):
    path = tmp_path / "script.txt"
    path.write_bytes(FORMS[form])
    with path.open("rb") as file:
        piped = meanings(piped_steps(file.fileno(), CHANNELS, 0))
    assert meanings(read_script(path, CHANNELS)) == piped == STEPS


@given(st.sampled_from(["", "wait ", "press ", "think ", "fix ", "until "]), st.text())
def test_any_line_gives_steps_or_one_line_that_names_it(verb, rest):
    try:
        outcome = [step.place for step in parse_line(verb + rest, "line 3", CHANNELS)]
    except BadInput as error:
        outcome = str(error).splitlines()
    assert all(line.startswith("line 3") for line in outcome)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("jump", "is no step"),
        ("wait 1,500", "with a point"),
        ("wait 2 hours", "0 to 3600 seconds"),
        ("loosen Oz", "no electrode is"),
        ("choose tea", "this menu has no 'tea'"),
        ("until never", "did not say 'never'"),
    ],
)
def test_a_step_that_cannot_be_taken_is_named(capsys, tmp_path, line, cause):
    (tmp_path / "a.txt").write_text(f"next\n{line}\n")
    arguments = ("--simulate", "absent", "--data", tmp_path, "--script", tmp_path / "a.txt")
    status, _, err = bedside(capsys, "serve", *arguments)
    assert (status, err.count("\n")) == (2, 1)
    assert "a.txt, line 2: " in err
    assert cause in err


def test_keys_press_the_buttons_and_the_terminal_is_put_back(tmp_path):
    keyboard, terminal = pty.openpty()
    before = termios.tcgetattr(terminal)
    command = [sys.executable, "-m", "appliance", "serve", "--simulate", "follower"]
    with subprocess.Popen(
        [*command, "--data", tmp_path], stdin=terminal, stdout=subprocess.PIPE, text=True
    ) as service:
        try:
            for words, key in [
                ("Bedside is ready", b" "),
                ("certified", b"n"),
                ("We are with", b"n"),
                ("Start a screen", b"\n"),
                ("This is for patient one", b"S"),
                ("Stopped", b"\x04"),
            ]:
                assert words in service.stdout.readline()
                os.write(keyboard, key)
            assert service.wait(120) == 0
        finally:
            service.kill()
    assert termios.tcgetattr(terminal) == before
    os.close(keyboard)
    os.close(terminal)
