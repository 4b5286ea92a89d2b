"""Sessions on the simulation's bench, for tests that reach in and break things."""

import json
from contextlib import contextmanager

from appliance.cli.main import run
from appliance.cli.rig import Rig
from appliance.engine.messages import ActOnHardware

SHORT = "[paradigms.tactile-3]\nsequences = 1\n"


def settings_file(folder, toml):
    path = folder / "settings.toml"
    path.write_text(toml)
    return path


@contextmanager
def on_the_bench(folder, patient="follower", *, toml=SHORT, person=0, **scene):
    """A session on the virtual clock, and its bench."""
    rig = Rig(folder / "data", patient, settings_path=settings_file(folder, toml))
    with rig.session(person, **scene) as session:
        benches = []
        session.box.link.send(ActOnHardware(benches.append))
        yield session, benches[0]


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
