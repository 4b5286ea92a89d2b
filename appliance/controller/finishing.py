"""Gives a run that was interrupted the result and the report that it still lacks."""

import logging
from collections.abc import Callable
from typing import Any

from appliance.errors import BadInput
from appliance.readers.read import read_recording
from appliance.records.runs import METHOD, Task
from appliance.records.store import Store, StoredRun

MOST_TRIES = 4
_TRIES_DOCUMENT = "finishing"
_log = logging.getLogger(__name__)
Save = Callable[[StoredRun, Any], None]  # stores a run's result


def finish_last_run(store: Store, patient: str, save: Save | None = None) -> bool:
    """Store what the patient's last run still lacks, and say if there was anything.

    If that fails, it is tried again at the next call, but not for ever: it must not stop the box.
    """
    try:
        run = next(store.latest_runs(patient), None)
    except BadInput:  # whatever reads the record next says so
        return False
    try:
        if run is None or not _is_owed_something(run) or run.is_being_recorded:
            return False
        return _has_a_try_left(store, run) and _finish(store, run, save)
    except Exception as error:
        _log.warning("the last run could not be finished: %s", error)
        return False


def _finish(store: Store, run: StoredRun, save: Save | None) -> bool:
    from appliance.dialogues.replay import text_so_far  # slow to import, and seldom needed
    from appliance.inputs.counting.screens import analyse_screen, save_report

    save = save or (lambda run, result: run.save_result(result.as_json()))
    store.mend(run)
    if run.info.task == Task.SPELL:
        save(run, text_so_far(run))
        return True
    if is_whole := _is_whole(run):
        save_report(analyse_screen(run, save))
    return is_whole


def _has_a_try_left(store: Store, run: StoredRun) -> bool:
    """Count the try beforehand, since it may end the program."""
    before = store.load_document(run.patient, _TRIES_DOCUMENT) or {}
    tries = before.get("tries") if before.get("seed") == run.info.seed else 0
    if not isinstance(tries, int) or tries >= MOST_TRIES:
        return False
    store.save_document(run.patient, _TRIES_DOCUMENT, {"seed": run.info.seed, "tries": tries + 1})
    return True


def _is_owed_something(run: StoredRun) -> bool:
    # Another method on the same data would be a second chance.
    if not run.info.can_be_judged or run.info.method != METHOD:
        return False
    if run.info.task == Task.SCREEN:
        return run.result is None or not run.report_path.exists()
    return run.info.task == Task.SPELL and run.result is None


def _is_whole(run: StoredRun) -> bool:
    """Tell whether the run can still be judged, since its file may have been cut."""
    info = read_recording(run.path).run
    return info is not None and info.can_be_judged
