"""Finds the result that "repeat" says again."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from appliance.inputs.counting.first_visit import visit_prompts
from appliance.inputs.counting.practice import state_of_model
from appliance.inputs.counting.screens import news_of
from appliance.messages import spoken
from appliance.paradigms.needs import REST
from appliance.paradigms.registry import ANSWERING
from appliance.records import dates
from appliance.records.index import IndexedRun
from appliance.records.results import (
    Answer,
    CheckResult,
    ChosenNeed,
    ScreenResult,
    SpelledText,
    SwitchResult,
)
from appliance.records.runs import Task
from appliance.screening.verdict import conclusion_of
from appliance.session.session import Session
from appliance.voice.catalogue import LARGEST_NUMBER

OLD_NEED_MINUTES = 10
_FAILED_CHECKS = {Task.CONFIRM: "ask.not_confirmed", Task.TRAINING: "spell.not_open"}


class LastResult(NamedTuple):
    prompts: list[str]  # of the result, or of why there is none
    runs: Sequence[int] = ()  # the stored runs that it comes from; several for a first visit


def last_result(session: Session) -> list[str]:
    """Give the prompts of the patient's last result, or of why there is none."""
    return find_last_result(session).prompts


def find_last_result(session: Session) -> LastResult:
    preface = "service.last_result"
    if session.patient in session.unanswered:
        return LastResult(["service.no_answer"])
    if unstored := session.unstored.get(session.patient):
        prompts = _prompts_of(session, IndexedRun.of(unstored))
        return LastResult([preface, *prompts] if prompts else ["service.no_result"])
    set_aside = session.store.set_aside_runs(session.patient)
    runs = map(IndexedRun.of, session.store.latest_runs(session.patient))
    for run in runs:
        is_try = bool(conclusion_of(run)) and run.is_one_of_several_tries
        told = _tries_up_to(run, runs) if is_try else [run]
        if run.number in set_aside:
            numbers = [each.number for each in told if each.number in set_aside]
            return LastResult(["aside.is_set_aside"], numbers)
        if run.task is Task.QUESTION and not run.found:
            return LastResult(["service.no_answer"])  # an older answer must not pass for this one
        told = [each for each in told if each.number not in set_aside]
        if prompts := visit_prompts(session, told) if is_try else _prompts_of(session, run):
            age = [] if session.is_recent(run) else ["service.earlier_visit"]
            return LastResult([preface, *age, *prompts], [each.number for each in told])
        if not run.found:
            preface = "service.result_before"
    return LastResult(["service.no_result"])


def asked_to_rest(session: Session) -> bool:
    """Tell whether asking to rest was the last thing that the patient did, in this visit."""
    store, patient = session.store, session.patient
    unstored = session.unstored.get(patient)
    run = unstored or next(store.latest_runs(patient), None)
    if run is None or (not unstored and run.number in store.set_aside_runs(patient)):
        return False
    return IndexedRun.of(run).found_as(ChosenNeed).need == REST and session.is_recent(run)


def _prompts_of(session: Session, run: IndexedRun) -> list[str]:
    """Word a run's result. A check that merely let the next run begin gets no words."""
    match found := run.found:
        case ScreenResult() if conclusion_of(run):
            return spoken.screen_prompts(session, run, news_of(session, run))
        case Answer():
            return _answer_prompts(session, found)
        case SpelledText():
            return spoken.text_prompts(session, found)
        case ChosenNeed(called=None | True):
            return [*spoken.need_prompts(session, found), *_age_prompts(session, run)]
        case SwitchResult():
            return spoken.switch_prompts(session, found)
        case CheckResult() if run.task is Task.PRACTICE and run.info.paradigm in ANSWERING:
            state = state_of_model(session, ANSWERING[run.info.paradigm])
            return spoken.practice_prompts(session, state)
        case CheckResult(confirmed=False) if run.task in _FAILED_CHECKS:
            return [*session.simulation_notice, _FAILED_CHECKS[run.task]]
    return []


def _answer_prompts(session: Session, found: Answer) -> list[str]:
    if found.check:
        return spoken.score_prompts(session, found.check)
    prompts = spoken.answer_prompts(session, found)
    if found.is_clear and not found.disputed:
        prompts.append("service.last_answer")
    return prompts


def _tries_up_to(last: IndexedRun, earlier: Iterator[IndexedRun]) -> list[IndexedRun]:
    """List the tries of one first visit, in order. It tries no paradigm twice."""
    tries = [last]

    def belongs(run: IndexedRun) -> bool:
        is_new = all(run.info.paradigm != each.info.paradigm for each in tries)
        return is_new and run.visit == last.visit and run.is_one_of_several_tries

    for run in takewhile(belongs, earlier):
        tries.insert(0, run)
    return tries


def _age_prompts(session: Session, run: IndexedRun) -> list[str]:
    """Say how old a need is, since it may have passed."""
    minutes = int((dates.now() - run.started.astimezone()).total_seconds() // 60)
    if OLD_NEED_MINUTES <= minutes <= LARGEST_NUMBER and session.is_recent(run):
        return ["needs.minutes_ago", *session.speaker.catalogue.number(minutes)]
    return []
