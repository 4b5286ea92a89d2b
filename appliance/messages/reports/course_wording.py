"""Puts a patient's course into words, for the command line and the report alike."""

from collections import Counter
from dataclasses import replace

from appliance.messages.reports.wording import (
    Question,
    Shown,
    marked_if_simulated,
    rounded_up,
    simulation_notice,
)
from appliance.messages.text import fixed, text
from appliance.paradigms.needs import NEEDS
from appliance.records.crsr import Score
from appliance.records.known_answers import ScoreMeaning
from appliance.records.results import (
    Answer,
    CheckResult,
    ChosenNeed,
    Finding,
    SpelledText,
    SwitchResult,
)
from appliance.records.runs import Outcome, Task
from appliance.records.store import StoredRun
from appliance.screening.e_values import COURSE_LEVEL
from appliance.screening.statistics.result import Conclusion
from appliance.screening.verdict import Counted, Course, Entry, RunningEvidence


def headline(course: Course) -> str:
    return marked_if_simulated(text(f"course-headline-{course.verdict}"), course.simulated)


def questions(course: Course) -> tuple[Question, Question]:
    return (
        _question(text("course-question-odd-stimulus"), course.response),
        _question(text("course-question-attention"), course.attention),
    )


def meaning(course: Course) -> list[str]:
    lines = [text(f"course-means-{course.verdict}")]
    is_follower = course.verdict == Finding.FOLLOWS_INSTRUCTION
    found = sum(entry.conclusion is Conclusion.FOLLOWS_INSTRUCTION for entry in course.entries)
    if found and not is_follower:
        lines.append(text("course-not-yet-enough", screens=found))
    if check := course.switch_check:
        lines.append(text("course-works-switch", run=check.number))
    if (course.attention if is_follower else course.response).has_faded:
        lines.append(text("course-faded"))
    against = [entry.set_aside for entry in course.entries if entry.counted == Counted.AGAINST]
    if lost := against.count(None):
        lines.append(text("course-lost", screens=lost))
    if len(against) > lost:
        lines.append(text("course-screens-set-aside", screens=len(against) - lost))
    return lines


def limits(course: Course) -> list[str]:
    if course.verdict == Finding.FOLLOWS_INSTRUCTION:
        return text("course-limits-follower", patients=round(1 / COURSE_LEVEL)).splitlines()
    return [text("course-limits"), text("finding-often-missed")]


def time_to_answer(course: Course, paradigm: str) -> str:
    if (answer_s := course.lessons[paradigm][-1].answer_s) is None:
        return text("course-cannot-answer", paradigm=paradigm)
    return text("course-time-to-answer", paradigm=paradigm, seconds=fixed(answer_s, 0))


def beyond_behaviour(course: Course) -> str | None:
    if not course.beyond_behaviour:
        return None
    run, score = list(course.beyond_behaviour.items())[-1]
    facts = {"run": run, "day": score.day, "category": score.category.label}
    has_verdict = course.verdict == Finding.FOLLOWS_INSTRUCTION
    return text("course-beyond-behaviour", has_verdict=has_verdict, **facts)


def started(run: StoredRun) -> str:
    return text("course-started", time=f"{run.started:%Y-%m-%d %H:%M}", trusted=run.date_trusted)


def task_name(run: StoredRun) -> str:
    """Name the kind of run. One that a later release stored keeps the name that it has there."""
    return text(f"course-task-{run.info.task}") if run.info.task in list(Task) else run.info.task


def outcome(run: StoredRun, entry: Entry) -> str:
    """Say what came of one run."""
    if entry.set_aside:
        said = outcome(run, replace(entry, set_aside=None))
        return text("course-set-aside", reason=entry.set_aside, outcome=said)
    is_complete = run.info.outcome is Outcome.COMPLETE
    ending = None if is_complete else text(f"course-ending-{run.info.outcome}")
    match found := entry.found:
        case Answer():  # it was spoken, however the run ended
            return _answer_outcome(found)
        case _ if entry.conclusion:
            said = text(f"course-finding-{entry.conclusion}")
            return text("course-ended-afterwards", outcome=said, ending=ending) if ending else said
        case ChosenNeed():
            return need_outcome(found)
        case SpelledText() if found.text or not ending:
            said = text("course-spelled", spelled=found.text)
            said = said if found.confirmed else text("course-unconfirmed", outcome=said)
            return text("course-ended", outcome=said, ending=ending) if ending else said
        case _ if ending:
            return ": ".join(filter(None, [ending, run.info.cause]))
        case SwitchResult():
            return text("course-switch", **dict(found) | {"p": rounded_up(found.p or 1)})
        case CheckResult() if run.info.task == Task.TRAINING:
            return text("course-ready-to-spell", ready=found.confirmed)
        case CheckResult() if run.info.task != Task.PRACTICE:
            return text("course-ready-to-answer", ready=found.confirmed)
    return text("course-completed") if found else text("course-not-saved")


def need_text(found: ChosenNeed) -> str:
    """Name the need, in the family's own words if it has any, with a pain's place and strength."""
    need = text(f"course-need-{found.need}") if found.need in NEEDS else found.need
    about = (text(f"course-need-{name}") for name in found.about_pain)
    return ", ".join([found.words or need or "", *about])


def need_outcome(found: ChosenNeed) -> str:
    if found.called is False:
        return text("course-no-call")
    said = text("course-chose", need=need_text(found)) if found.need else text("course-no-choice")
    return text("course-called", outcome=said) if found.called else said


def score_text(score: Score) -> str:
    padded = {"category": f"{score.category.label:<4}", "total": f"{score.total:>2}"}
    subscores = "-".join(map(str, score.subscores))
    row = text("course-row-scores", day=score.day, subscores=subscores, **padded)
    return "  ".join(filter(None, [row, score.examiner, score.notes]))


def parts_of_day(course: Course) -> list[tuple[str, Counter[Conclusion]]]:
    """Count the findings of the usable screens in each part of the day, from the morning on."""
    parts = [(name, Counter[Conclusion]()) for name in text("course-parts-of-day").splitlines()]
    for entry in course.entries:
        conclusion = entry.conclusion if entry.counted == Counted.YES else None
        if entry.run and entry.run.date_trusted and conclusion and conclusion.is_exact:
            parts[entry.run.started.hour // 6][1][conclusion] += 1
    return [(name, found) for name, found in (*parts[1:], parts[0]) if found]


def summary_lines(course: Course) -> list[str]:
    """List the runs, then the verdict. It comes last so that a terminal leaves it in sight."""
    lines = [text("course-patient", patient=course.patient, visits=len(course.visits))]
    lines += [f"  {_timeline_row(entry)}" for entry in course.entries]
    lines += [f"  CRS-R {score_text(score)}" for score in course.scores]
    lines += [f"  {text('course-row-damaged', path=path)}" for path in course.damaged]
    lines += ["", headline(course), *simulation_notice(course.simulated)]
    if course.verdict != Finding.UNUSABLE:
        lines += [asked.line for asked in questions(course)]
    if course.verdict == Finding.FOLLOWS_INSTRUCTION:
        lines += [time_to_answer(course, paradigm) for paradigm in course.lessons]
    lines += [*meaning(course), *filter(None, [beyond_behaviour(course)]), limits(course)[0]]
    return ["".join(c if c.isprintable() else " " for c in line) for line in lines]


def _answer_outcome(found: Answer) -> str:
    """Give the answer, with how it was asked, any objection or true answer, and any score."""
    said = text(f"course-answer-{found.answer}")
    if found.question:
        said = text("course-asked", question=found.question, outcome=said)
    said = text("course-asked-twice", outcome=said) if found.twice else said
    if found.is_clear and not found.confirmed:
        said = text("course-unconfirmed", outcome=said)
    said = text("course-objected", outcome=said) if found.disputed else said
    said = text(f"course-truth-{found.truth}", outcome=said) if found.truth else said
    if score := found.check:
        shows = text(f"course-score-{ScoreMeaning.of(score)}")
        return text("course-known-answers", outcome=said, meaning=shows, **dict(score))
    return said


def _timeline_row(entry: Entry) -> str:
    if (run := entry.run) is None:
        return text("course-row-missing", run=f"{entry.number:<4}")
    said = outcome(run, entry)
    if names := run.found and run.found.bad_channels:
        said = text("course-row-left-out", outcome=said, electrodes=", ".join(names))
    when = {"visit": f"{run.visit:<3}", "run": f"{run.number:<4}", "started": started(run)}
    return text("course-row", task=task_name(run), paradigm=run.info.paradigm, outcome=said, **when)


def _question(asked: str, running: RunningEvidence) -> Question:
    if not running.evidence:
        return Question(asked, Shown.NOT_TESTED, text("course-untested"), running.level, None)
    p, sign = rounded_up(max(running.p, 1e-6)), "<" if running.p < 1e-6 else "="
    evidence = text("course-evidence", sign=sign, p=p, runs=len(running.evidence))
    if running.shown_at is None:
        detail = text("course-needs", evidence=evidence, level=running.level)
        return Question(asked, Shown.NOT_SHOWN, detail, running.level, None)
    detail = text("course-shown", evidence=evidence, run=running.shown_at)
    return Question(asked, Shown.YES, detail, running.level, None)
