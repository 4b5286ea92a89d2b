"""Sessions on the simulation's bench, for tests that reach in and break things."""

import json
from contextlib import contextmanager
from pathlib import Path

from appliance.dialogues.replay import replay
from appliance.engine.messages import ActOnHardware
from appliance.interfaces.cli.main import run
from appliance.interfaces.cli.session_setup import Setup
from appliance.records.run_info import read_run_info
from appliance.session.events import Prompt
from appliance.settings.confirmed_sound import Approval, loudest_dbfs

SHORT = "[paradigms.tactile-3]\nsequences = 1\n"


def settings_file(folder, toml):
    path = folder / "settings.toml"
    path.write_text(toml)
    return path


@contextmanager
def on_the_bench(folder, patient="follower", *, toml=SHORT, person=0, **scene):
    """A session on the virtual clock, and its bench."""
    setup = Setup(folder / "data", patient, settings_path=settings_file(folder, toml))
    with setup.session(person, **scene) as session:
        benches = []
        session.box.link.send(ActOnHardware(benches.append))
        yield session, benches[0]


def approve_earphones(session):
    """Store what a listener's approval does, for tests of other things on real ALSA."""
    card, loudest = session.box.look_at_cards().earphones, loudest_dbfs(session.settings.sound)
    session.confirm_sound(earphones=Approval(card=card, loudest_dbfs=loudest))


def overheard(session, hear):
    """Within, `hear` gets the listener and the words of all that is said."""
    return session.events.listen(Prompt, lambda prompt: hear(prompt.listener, prompt.words))


def outputs_on(header, pins):
    return [pin for pin in (*pins.tactors.values(), pins.relay) if header.level(pin)]


def bedside(capsys, *arguments):
    """Exit status, standard output and standard error of a command."""
    status = run([str(argument) for argument in arguments])
    return status, *capsys.readouterr()


def bedside_json(capsys, *arguments):
    status, out, err = bedside(capsys, *arguments, "--json")
    assert (status, err) == (0, "")
    return [json.loads(line) for line in out.splitlines()]


def decoded_again(recording):
    """What a stored run gives when its choices are made again from its EEG."""
    path = Path(recording)
    said, is_decoded = replay(path, read_run_info(path).task)
    assert is_decoded
    return said


def last_said(session):
    """A list that holds the prompts of the latest announcement."""
    prompts, announce = [], session.speaker.announce

    def keep(*new):
        prompts[:] = new
        announce(*new)

    session.speaker.announce = keep
    return prompts
