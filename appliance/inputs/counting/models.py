"""Keeps each patient's stored model up to date with their cued runs."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter

from appliance.errors import BadInput, StorageFault
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.delays import Delay, shifted, shifts_s
from appliance.inputs.counting.log import with_true_answer
from appliance.paradigms.registry import ANSWERING
from appliance.paradigms.schedule import Paradigm
from appliance.readers.read import read_recording
from appliance.records import upgrade
from appliance.records.index import (
    IndexedRun,
    LearntRun,
    model_document,
    read_index,
    read_learnt_runs,
)
from appliance.records.results import Answer, Finding
from appliance.records.runs import CUED, Task
from appliance.session.session import Session
from appliance.settings.settings import Settings

FORMAT = 1  # a model of any other is learnt again from the runs
MOST_AT_ONCE = 20  # cued runs, and as many questions; older ones would count for little


def model_of(session: Session, paradigm: Paradigm) -> Model | None:
    """Return the patient's model for the present set-up, after teaching it any new runs."""
    model, lessons, delay = _stored(session, paradigm)
    now = Delay.of(paradigm, session.settings, session.measured)
    new = _new_runs(session, paradigm, _last(lessons))
    if delay and shifts_s([delay, *(Delay.of_run(paradigm, run) for run in new)], now)[0]:
        model, lessons, new = None, [], _new_runs(session, paradigm, 0)
    shifts = shifts_s([Delay.of_run(paradigm, run) for run in new], now)
    cued = [run.number for run in new if run.task in CUED][-MOST_AT_ONCE:]
    questions = [run.number for run in new if run.task not in CUED][-MOST_AT_ONCE:]
    for run, shift_s in zip(new, shifts, strict=True):
        if run.number not in cued and run.number not in questions:
            continue
        # A simulated run that is repeated with its seed is the same run, and teaches nothing new.
        is_fresh = run.info.seed not in {lesson.seed for lesson in lessons}
        if is_fresh and (model or run.task in CUED):
            with suppress(BadInput, StorageFault):  # one failure must not cost the other runs
                model = _after(model, run, shift_s)
                answers = paradigm.name in ANSWERING and model.can_answer
                lessons.append(
                    LearntRun.of(run, model.wave_uv, model.confirmed_answer_s if answers else None)
                )
                _save(session, paradigm, model, lessons, now)
            session.box.catch_up()  # STOP and the watchdog are served between the runs
    return model


def is_in_set_up(session: Session, paradigm: Paradigm, run: IndexedRun) -> bool:
    """Tell whether the run was played as the paradigm would be now."""
    try:
        then = Settings.checked(run.info.settings, run.path.name)
    except BadInput:
        return False
    return _set_up(then, paradigm) == _present_set_up(session, paradigm)


def _new_runs(session: Session, paradigm: Paradigm, after: int) -> list[IndexedRun]:
    since = read_index(session.store, session.patient, paradigm.name, after)
    return [run for run in since if _teaches(run) and is_in_set_up(session, paradigm, run)]


def _teaches(run: IndexedRun) -> bool:
    """Tell whether it is known what the patient was to count. An answer alone never says so."""
    usable = run.info.can_be_judged and run.found and run.screen.finding != Finding.UNUSABLE
    # From a silent site, it would be learnt that the patient feels nothing there.
    is_silent = run.screen.silent_options or run.found_as(Answer).silent_options
    is_cued = run.task in CUED or run.found_as(Answer).truth is not None
    return bool(usable and is_cued and not is_silent and not run.info.cued.published)


def _after(model: Model | None, run: IndexedRun, shift_s: float) -> Model:
    recording = shifted(read_recording(run.path), shift_s)
    if run.task is Task.QUESTION:
        recording = replace(recording, stimuli=with_true_answer(recording))
    return model.after(recording) if model else Model.of(recording)


def _save(
    session: Session, paradigm: Paradigm, model: Model, lessons: list[LearntRun], delay: Delay
) -> None:
    content: dict[str, Any] = {
        "model": model.as_json(),
        "lessons": [vars(lesson) for lesson in lessons],
    }
    content |= {"delay": delay._asdict(), "set_aside": _set_aside(session)}
    name = model_document(paradigm.name)
    session.store.save_document(session.patient, name, _heading(session, paradigm) | content)


def _stored(
    session: Session, paradigm: Paradigm
) -> tuple[Model | None, list[LearntRun], Delay | None]:
    """Read the model, the runs that it learnt from, and the delay that its waves assume.

    Give nothing if it is damaged or of another set-up, if one of those runs is gone, or if
    other runs are set aside now.
    """
    store, patient = session.store, session.patient
    numbers = {name.number for name in store.run_names(patient)}
    with suppress(BadInput, KeyError, TypeError, ValueError, OverflowError):
        stored = store.load_document(patient, model_document(paradigm.name)) or {}
        fits = all(stored[key] == value for key, value in _heading(session, paradigm).items())
        lessons = read_learnt_runs(stored)
        fits &= stored.get("set_aside", []) == _set_aside(session)
        if fits and lessons and all(lesson.run in numbers for lesson in lessons):
            # A run of that number may have been copied over.
            last = next(store.each_run(patient, after=lessons[-1].run - 1), None)
            if last and last.info.seed == lessons[-1].seed:
                if "delay" in stored:
                    delay = TypeAdapter(Delay).validate_python(stored["delay"])
                else:
                    first = next(store.each_run(patient, after=lessons[0].run - 1))
                    delay = Delay.of_run(paradigm, first)
                return Model.from_json(upgrade.model(stored["model"])), lessons, delay
    return None, [], None


def _set_aside(session: Session) -> list[int]:
    return sorted(session.store.set_aside_runs(session.patient))


def _last(lessons: list[LearntRun]) -> int:
    return lessons[-1].run if lessons else 0


def _heading(session: Session, paradigm: Paradigm) -> dict[str, Any]:
    return {"format": FORMAT, "set_up": _present_set_up(session, paradigm)}


def _present_set_up(session: Session, paradigm: Paradigm) -> list[Any]:
    return _set_up(session.settings.for_patient(session.profile), paradigm)


def _set_up(settings: Settings, paradigm: Paradigm) -> list[Any]:
    """List the settings that shape a response. If any changes, a model no longer holds."""
    design, profile = settings.design(paradigm.name), settings.patient
    where = profile.sites if paradigm.tactors else profile.ear
    return [list(settings.amplifier.channels), where, design.soa_ms, design.stimulus_ms]
