"""Yes or no through the emulated devices: beside the quick path, and timed on the real clock."""

import pickle
import tempfile
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import click
import numpy as np

from appliance.analysis.selection.stopping import Choice, Rule, decide
from appliance.analysis.selection.training import train
from appliance.cli.session_setup import Setup
from appliance.engine.messages import ActOnHardware
from appliance.simulation.bench import MOTOR_LAG_S
from appliance.simulation.intent import think
from appliance.tasks.ask import ANSWERING, ask
from appliance.tasks.screen import run_screen
from appliance.tasks.shared.decoders import decoder_for, passed_screens
from drivers.sound import SOUND_RATE_HZ
from tests.benchmarks.answers_cases import Person, Tally

TACTILE = ANSWERING["tactile-3"]
THOUGHTS = {"yes": "right", "no": "left", None: None}


@dataclass
class Log:
    felt_s: list[float] = field(default_factory=list)
    heard_s: list[float] = field(default_factory=list)  # when each chunk of sound starts


def log_bench(bench):
    log = bench.log = Log()

    def tapped(pin, high, time_s):
        if high and pin in bench.strapped:
            log.felt_s.append(time_s + MOTOR_LAG_S)

    def sounded(frames, time_s):
        log.heard_s.append(time_s + frames.any(axis=1).argmax() / SOUND_RATE_HZ)

    bench.header.watch(tapped)
    bench.cards[bench.settings.sound.room_device].listen(sounded)
    return log


def answer_delay_s(log, reply, clock_error=0.005):
    """From the last sample that was needed to the first sound. The converter's clock is fast."""
    needed_s = log.felt_s[0] + reply.seconds / (1 + clock_error)
    return next(time_s for time_s in log.heard_s if time_s > log.felt_s[0]) - needed_s


def save_log(path, bench):
    path.write_bytes(pickle.dumps(bench.log))


def put(session, thought):
    decoder = decoder_for(session, TACTILE)
    session.box.link.send(ActOnHardware(partial(think, thought)))
    return ask(session, TACTILE, decoder)


def compare(setup, people):
    """The same people on both paths, though their noise differs. Gives those who were asked."""
    tallies = {(path, means): Tally() for means in (True, False) for path in ("whole", "quick")}
    asked = []
    for seed in range(people):
        with setup.session(seed) as session:
            run_screen(session)
            if not passed_screens(session, TACTILE):
                continue
            asked.append(seed)
            person = Person("follower", seed, TACTILE.name)
            decoder = train([person.cued_blocks()])
            for day, thought in enumerate(("yes", "no", "yes", "no", None), start=1):
                reply, side = put(session, thought), THOUGHTS[thought]
                whole = Choice(THOUGHTS.get(reply.answer), reply.seconds)
                quick = decide(decoder, person.question(day, [side] if side else []), Rule())
                tallies["whole", bool(side)].add(whole, side)
                tallies["quick", bool(side)].add(quick, side)
    for (path, means), tally in tallies.items():
        print(f"{path} path, {'answers' if means else 'neither'}: {tally}")
    return asked


def live_delay_s(folder, seed):
    with Setup(folder, "follower", realtime=True, as_json=True).session(seed) as session:
        session.box.link.send(ActOnHardware(log_bench))
        reply = put(session, "yes")
        session.box.link.send(ActOnHardware(partial(save_log, folder / "log")))
        session.box.wait(0.5)
    return answer_delay_s(pickle.loads((folder / "log").read_bytes()), reply)


@click.command(help=__doc__)
@click.argument("people", default=25)
@click.option("--timed", default=10, help="How many of them to ask on the real clock.")
def main(people, timed):
    with tempfile.TemporaryDirectory() as name:
        asked = compare(Setup(Path(name), "follower", as_json=True), people)
        if delays_ms := [1000 * live_delay_s(Path(name), seed) for seed in asked[:timed]]:
            print(
                f"last epoch to first sound, {len(delays_ms)} questions: "
                f"median {np.median(delays_ms):.0f} ms, longest {max(delays_ms):.0f} ms"
            )


if __name__ == "__main__":
    main()
