"""The service on the virtual clock, with a script for a caregiver."""

from contextlib import contextmanager

from appliance.interfaces.menu.loop import Service
from appliance.session.events import Prompt
from appliance.simulation.caregiver import ScriptedCaregiver
from appliance.simulation.script import parse_line
from tests.sessions import SHORT, bedside, on_the_bench, overheard, settings_file


def serve(capsys, folder, script, *arguments, toml=SHORT):
    """What `bedside serve` prints for steps with semicolons between them."""
    (folder / "script.txt").write_text(script.replace("; ", "\n"))
    status, out, err = bedside(
        capsys,
        *("serve", "--simulate", "follower", "--data", folder / "data"),
        *("--settings", settings_file(folder, toml), "--script", folder / "script.txt"),
        *arguments,
    )
    assert status == 0, err
    return out


class Visit:
    """The same, for tests that reach for the bench."""

    def __init__(self, session, bench):
        self.session, self.bench = session, bench
        self.logged, self.said, self.edges = [], [], []  # edges: (time_s, pin, high)
        self.service = Service(session, self.logged.append)
        self._cues = []
        bench.header.watch(lambda pin, high, time_s: self.edges.append((time_s, pin, high)))

    @property
    def words(self):
        return " ".join(self.said)

    def when_said(self, words, action):
        """Once, as the words begin."""
        self._cues.append((words, action))

    def follow(self, script):
        box = self.session.box
        channels = box.settings.amplifier.channels
        steps = (step for line in script.split("; ") for step in parse_line(line, line, channels))
        caregiver = ScriptedCaregiver(
            box, list(steps), lambda: self.service.offer, self.service.end
        )
        with (
            box.observed_by(caregiver.on_report),
            self.session.events.listen(Prompt, caregiver.hear),
            overheard(self.session, self._hear),
        ):
            self.service.run()
        assert caregiver.failure is None

    def lamp_changes(self, from_s, to_s):
        lamp = self.session.settings.pins.lamp
        return sum(pin == lamp and from_s < time_s <= to_s for time_s, pin, _ in self.edges)

    def _hear(self, _listener, words):
        self.said.append(words)
        for cue in [cue for cue in self._cues if cue[0] in words]:
            self._cues.remove(cue)
            cue[1]()


@contextmanager
def visit(folder, **options):
    with on_the_bench(folder, **options) as (session, bench):
        yield Visit(session, bench)
