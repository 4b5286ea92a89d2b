"""How long a patient's model takes to learn from one more screen, with 10 and 100 runs stored."""

import tempfile
import time
from pathlib import Path

from appliance.inputs.counting.models import model_of
from appliance.inputs.counting.screens import run_screen
from appliance.interfaces.cli.session_setup import Setup
from appliance.paradigms.registry import ANSWERING
from appliance.records.bids import RunName
from appliance.records.index import model_document

TACTILE = ANSWERING["tactile-3"]


def copy_run(run, number):
    """Under a later number. It has the same seed, so it is stored and teaches nothing."""
    name = RunName(number, run.visit, run.patient, run.name.task)
    for path in list(run.dataset.rglob(run.name.file("*"))):
        ending = path.name.removeprefix(run.name.file(""))
        path.with_name(name.file(ending)).write_bytes(path.read_bytes())


def update_s(session):
    """The least CPU time of three updates by one new screen."""
    document = session.patient, model_document(TACTILE.name)
    run_screen(session)
    model_of(session, TACTILE)
    before, times_s = session.store.load_document(*document), []
    run_screen(session)
    for _ in range(3):
        session.store.save_document(*document, before)
        start_s = time.process_time()
        model_of(session, TACTILE)
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def main():
    with (
        tempfile.TemporaryDirectory() as name,
        Setup(Path(name), "follower", as_json=True).session() as session,
    ):
        first = run_screen(session).run
        for stored in (10, 100):
            for number in range(len(session.store.runs(session.patient)) + 1, stored):
                copy_run(first, number)
            print(f"{stored} stored runs: {update_s(session):.2f} s")


if __name__ == "__main__":
    main()
