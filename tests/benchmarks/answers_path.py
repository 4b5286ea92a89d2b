"""Yes or no through the commands and the emulated devices, and timed on the real clock."""

import json
import pickle
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from io import StringIO
from pathlib import Path

import click
import numpy as np

from appliance.dialogues.question import ask
from appliance.engine.messages import ActOnHardware
from appliance.inputs.counting.checks import confirmed_model, open_model
from appliance.inputs.counting.decoding.stopping import Decision
from appliance.inputs.counting.input import Counting
from appliance.interfaces.cli.main import run
from appliance.interfaces.cli.session_setup import Setup
from appliance.paradigms.registry import ANSWERING
from appliance.settings.limits import LONGEST_QUESTION_S
from appliance.simulation.intent import think
from appliance.simulation.patients import PATIENTS
from tests.support.answer_delay import answer_delay_s, log_bench
from tests.support.answers_cases import Tally

TACTILE = ANSWERING["tactile-3"]
THOUGHTS = ("yes", "no", None)


def save_log(path, bench):
    path.write_bytes(pickle.dumps(bench.log))


def put(session, thought):
    model = confirmed_model(session, TACTILE, open_model(session, TACTILE))
    session.box.link.send(ActOnHardware(partial(think, thought)))
    return ask(session, Counting(session, TACTILE, model))


def through_commands(folder, patient, seed, screens):
    """The replies to a yes, a no and nothing, or None without the verdict."""
    record = ("--data", folder, "--patient", f"P{seed}", "--json")
    scene = (*record, "--simulate", patient, "--seed", seed)

    for _ in range(screens):
        bedside("screen", *scene)
    if bedside("history", *record)["verdict"] != "follows-instruction":
        return None
    return {each: bedside("ask", *scene, "--think", each or "nothing") for each in THOUGHTS}


def bedside(*arguments):
    with redirect_stdout(StringIO()) as printed, redirect_stderr(StringIO()):
        assert run([*map(str, arguments)]) == 0
    return json.loads(printed.getvalue())


def live_delay_s(folder, patient, seed):
    with Setup(folder, patient, f"P{seed}", realtime=True, as_json=True).session(seed) as session:
        session.box.link.send(ActOnHardware(log_bench))
        reply = put(session, "yes")
        session.box.link.send(ActOnHardware(partial(save_log, folder / "log")))
        session.box.wait(0.5)
    return answer_delay_s(pickle.loads((folder / "log").read_bytes()), reply)


@click.command(help=__doc__)
@click.argument("people", default=20)
@click.option("--patient", type=click.Choice(list(PATIENTS)), default="follower")
@click.option("--screens", default=1)
@click.option("--timed", default=3, help="How many of them to ask on the real clock.")
@click.option("--seed", default=300_000)
def main(people, patient, screens, timed, seed):
    answers, neither, asked = Tally(), Tally(), []
    with tempfile.TemporaryDirectory() as name:
        for person in range(seed, seed + people):
            replies = through_commands(name, patient, person, screens) or {}
            asked += [person] * bool(replies)
            for thought, reply in replies.items():
                answer = None if reply["answer"] == "none" else reply["answer"]
                seconds = reply["seconds"] or LONGEST_QUESTION_S  # if nothing was asked
                (answers if thought else neither).add(Decision(answer, seconds), thought)
        print(f"{patient}: verdict for {len(asked)} of {people}. Of these,")
        print(f"answers {answers}\nneither {neither}", flush=True)
        delays_ms = [1000 * live_delay_s(Path(name), patient, each) for each in asked[:timed]]
        if delays_ms:
            print(
                f"last epoch to first sound, {len(delays_ms)} questions: "
                f"median {np.median(delays_ms):.0f} ms, longest {max(delays_ms):.0f} ms"
            )


if __name__ == "__main__":
    from tests.benchmarks import answers_path  # the real-time process must find it by name

    answers_path.main()
