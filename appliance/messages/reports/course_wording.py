"""A course in plain words, for the command line and the report alike."""

from collections import Counter

from appliance.messages.reports.wording import (
    OFTEN_MISSED,
    SIMULATED,
    Question,
    Shown,
    marked_if_simulated,
    p_text,
)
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

_HEADLINES = {
    Finding.UNUSABLE: "No verdict yet: there is no usable screen",
    Finding.NO_RESPONSE: "No response is established so far",
    Finding.ODD_STIMULUS: "The brain has noticed the rare stimuli",
    Finding.FOLLOWS_INSTRUCTION: "The brain's response has followed the instruction",
}
_MEANINGS = {
    Finding.UNUSABLE: "The verdict adds up screens, and none has given a result yet.",
    Finding.NO_RESPONSE: "Taken together, the screens do not yet give enough evidence of a "
    "response. Try other times of day, sites and senses: every screen adds to the evidence.",
    Finding.ODD_STIMULUS: "Taken together, the screens show that the stimuli reach the brain and "
    "are told apart. They do not yet show that the instruction was followed.",
    Finding.FOLLOWS_INSTRUCTION: "Taken together, the screens show a response that depended on "
    "what the person was asked to attend to. That is evidence that they understood and acted.",
}
FINDINGS = {
    Conclusion.UNUSABLE: "Unusable",
    Conclusion.NO_RESPONSE: "No clear response",
    Conclusion.PERHAPS_ODD_STIMULUS: "Inexact test: may have noticed the rare stimuli",
    Conclusion.ODD_STIMULUS: "Noticed the rare stimuli",
    Conclusion.PERHAPS_FOLLOWS_INSTRUCTION: "Inexact test: may have followed the instruction",
    Conclusion.FOLLOWS_INSTRUCTION: "Followed the instruction",
}
SCORES = {
    ScoreMeaning.BEATS_GUESSING: "better than chance",
    ScoreMeaning.REVERSED: "yes and no seem to be reversed",
    ScoreMeaning.MISREAD: "some were misread",
    ScoreMeaning.TOO_FEW: "too few were clear to judge",
    ScoreMeaning.TOO_ALIKE: "too few clear ones of each kind to judge",
}
_ENDINGS = {Outcome.STOPPED: "Stopped", Outcome.FAULT: "Fault", Outcome.UNFINISHED: "Unfinished"}
ANSWERS = {"yes": "Answered yes", "no": "Answered no", "none": "No clear answer"}
_PARTS_OF_DAY = ("Night", "Morning", "Afternoon", "Evening")  # six hours each, from midnight


def headline(course: Course) -> str:
    return marked_if_simulated(_HEADLINES[course.verdict], course.simulated)


def questions(course: Course) -> tuple[Question, Question]:
    return (
        _question("Has the brain noticed the rare stimuli?", course.response),
        _question("Has the response followed the instruction?", course.attention),
    )


def meaning(course: Course) -> list[str]:
    lines = [_MEANINGS[course.verdict]]
    found = sum(entry.conclusion is Conclusion.FOLLOWS_INSTRUCTION for entry in course.entries)
    if found and course.verdict != Finding.FOLLOWS_INSTRUCTION:
        lines.append(
            f"{counted(found, 'screen')} did find instruction following. That is not yet enough "
            "for a verdict that is read after every visit, so screen again to confirm it."
        )
    if check := course.switch_check:
        lines.append(
            f"The person worked a switch on cue at run {check.number}. That is behaviour, so it "
            "is not part of this verdict on the EEG, and they can answer with the switch."
        )
    is_follower = course.verdict == Finding.FOLLOWS_INSTRUCTION
    if (course.attention if is_follower else course.response).has_faded:
        lines.append("Later screens have not shown it again.")
    if against := sum(entry.counted == Counted.AGAINST for entry in course.entries):
        lines.append(
            f"The result of {counted(against, 'screen')} is lost, and counts as the worst."
        )
    return lines


def limits(course: Course) -> list[str]:
    if course.verdict == Finding.FOLLOWS_INSTRUCTION:
        return [
            f"This is not proof: chance gives it to up to 1 in {1 / COURSE_LEVEL:.0f} patients "
            "who never follow, however often they are screened.",
            "It is not a diagnosis or a forecast, and it does not show that the person can follow "
            "today, answer questions or make decisions.",
        ]
    return ["This does not show that the person cannot feel, hear or understand.", OFTEN_MISSED]


def time_to_answer(course: Course, paradigm: str) -> str:
    if (answer_s := course.lessons[paradigm][-1].answer_s) is None:
        return f"With {paradigm}, the responses cannot be read well enough yet; practice helps."
    return f"With {paradigm}, an answer should take about {answer_s:.0f} s."


def beyond_behaviour(course: Course) -> str | None:
    if not course.beyond_behaviour:
        return None
    number, score = list(course.beyond_behaviour.items())[-1]
    shows = "shows" if course.verdict == Finding.FOLLOWS_INSTRUCTION else "may show"
    return (
        f"The EEG {shows} more than behaviour does. It gave evidence of instruction following at "
        f"run {number}, while the CRS-R of {score.day} ({score.category.label}) saw no response "
        "to command. Consider a new examination."
    )


def outcome(run: StoredRun, entry: Entry) -> str:
    """Say what came of one run."""
    ending = _ENDINGS.get(run.info.outcome)
    match found := entry.found:
        case Answer():  # it was spoken, however the run ended
            asked = f"Asked “{found.question}” " if found.question else ""
            return asked + ANSWERS[found.answer] + _beside_the_answer(found)
        case _ if entry.conclusion:
            return FINDINGS[entry.conclusion] + (
                f" ({ending.lower()} after that)" if ending else ""
            )
        case ChosenNeed():
            return need_outcome(found)
        case SpelledText() if found.text or not ending:
            return f"Spelled “{found.text}”" + (f" ({ending.lower()})" if ending else "")
        case _ if ending:
            return ": ".join(filter(None, [ending, run.info.cause]))
        case SwitchResult():
            return switch_outcome(found)
        case CheckResult() if run.info.task != Task.PRACTICE:
            purpose = "spelling" if run.info.task == Task.TRAINING else "questions"
            return f"{'Ready' if found.confirmed else 'Not ready'} for {purpose}"
    return "Completed" if found else "No result was saved"


def switch_outcome(found: SwitchResult) -> str:
    headline = "Worked the switch on cue" if found.confirmed else "No clear use of the switch"
    return (
        f"{headline}: a press after {found.hits} of {found.rounds} cues to press, and after "
        f"{found.false_presses} of {found.rounds} cues to wait ({p_text(found.p or 1)})"
    )


def need_text(found: ChosenNeed) -> str:
    about = (name.replace("-", " ") for name in found.about_pain)
    return ", ".join([found.words or found.need or "", *about])


def need_outcome(found: ChosenNeed) -> str:
    if found.called is False:
        return "A sign of calling was checked; no call"
    text = f"Chose “{need_text(found)}”" if found.need else "No clear choice"
    return f"Called. {text}" if found.called else text


def score_text(score: Score) -> str:
    subscores = "-".join(map(str, score.subscores))
    return f"{score.day}  {score.category.label:<4}  total {score.total:>2}  ({subscores})"


def parts_of_day(course: Course) -> list[tuple[str, Counter[Conclusion]]]:
    """The findings of usable screens whose time is known, from the morning on."""
    found: dict[str, Counter[Conclusion]] = {name: Counter() for name in _PARTS_OF_DAY}
    for entry in course.entries:
        conclusion = entry.conclusion if entry.counted == Counted.YES else None
        if entry.run and entry.run.date_trusted and conclusion and conclusion.is_exact:
            found[_PARTS_OF_DAY[entry.run.started.hour // 6]][conclusion] += 1
    return [(name, found[name]) for name in (*_PARTS_OF_DAY[1:], _PARTS_OF_DAY[0]) if found[name]]


def summary_lines(course: Course) -> list[str]:
    """The timeline, then the verdict, where a terminal leaves it in sight."""
    lines = [f"Patient {course.patient}: {counted(len(course.visits), 'visit')}"]
    lines += [f"  {_timeline_row(entry)}" for entry in course.entries]
    lines += [f"  CRS-R {score_text(score)}" for score in course.scores]
    lines += [f"  Damaged, and left out: {path}" for path in course.damaged]
    lines += ["", headline(course), *([SIMULATED] if course.simulated else [])]
    if course.verdict != Finding.UNUSABLE:
        lines += [f"{asked.text} {asked.answer} ({asked.detail})." for asked in questions(course)]
    if course.verdict == Finding.FOLLOWS_INSTRUCTION:
        lines += [time_to_answer(course, paradigm) for paradigm in course.lessons]
    lines += [*meaning(course), *filter(None, [beyond_behaviour(course)]), limits(course)[0]]
    return ["".join(c if c.isprintable() else " " for c in line) for line in lines]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _beside_the_answer(found: Answer) -> str:
    """Add how it was asked, an objection or the true answer, and the score after a series."""
    text = ", asked twice" * found.twice + ", but the patient objected" * bool(found.disputed)
    text += f" (true answer: {found.truth})" if found.truth else ""
    if score := found.check:
        shows = SCORES[ScoreMeaning.of(score)]
        text += f". Known answers: {score.right} of {score.answered} right; {shows}"
    return text


def _timeline_row(entry: Entry) -> str:
    if (run := entry.run) is None:
        return f"{'':<9} run {entry.number:<4} damaged or deleted"
    poor = (
        f" (left out: {', '.join(names)})"
        if (names := run.found and run.found.bad_channels)
        else ""
    )
    what = f"{run.info.task}, {run.info.paradigm}: {outcome(run, entry)}{poor}"
    return f"visit {run.visit:<3} run {run.number:<4} {run.started_text}  {what}"


def _question(text: str, running: RunningEvidence) -> Question:
    if not running.evidence:
        return Question(text, Shown.NOT_TESTED, "no run has tested it", running.level, None)
    detail = f"{p_text(max(running.p, 1e-6))} over {counted(len(running.evidence), 'run')}; "
    detail = detail.replace("=", "<") if running.p < 1e-6 else detail
    if running.shown_at is None:
        answer, rest = Shown.NOT_SHOWN, f"needs {running.level:g} or less"
    else:
        answer, rest = Shown.YES, f"shown at run {running.shown_at}"
    return Question(text, answer, detail + rest, running.level, None)
