"""Puts stored results into words. The same words serve the first telling and every repeat."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from appliance.dialogues import question
from appliance.dialogues.transcript import Ending
from appliance.inputs.counting.models import model_of
from appliance.inputs.counting.opening import is_recent
from appliance.paradigms.letter_table import unfinished_word
from appliance.paradigms.needs import NEEDS, PLACES, REST, STRENGTHS
from appliance.paradigms.registry import ANSWERING, WITH_SPELLER
from appliance.paradigms.tactile import DISTRACTOR
from appliance.records import dates
from appliance.records.index import IndexedRun, StoredResult, StoredScore, Task, known_answers
from appliance.records.known_answers import Score, Showing, are_reversed
from appliance.screening.statistics.result import Conclusion, Finding
from appliance.screening.verdict import Entry, load_screens
from appliance.session.session import Session
from appliance.session.speaker import site_prompt, spelt_out
from appliance.voice.catalogue import LARGEST_NUMBER, Words

INVITATIONS = {"finding.questions", "ask.too_weak"}  # asking leads on from either
POOR_CONTACT = "finding.poor_electrodes"
_RESPONSES = (Conclusion.ODD_STIMULUS, Conclusion.FOLLOWS_INSTRUCTION)
OLD_NEED_MINUTES = 10
_NAMED = (*NEEDS, *PLACES, *STRENGTHS)
_WHY_NONE = {question.SWAPPED: "answer.swapped", question.DISAGREED: "answer.disagreed"}
# The times that the voice can name, each up to the number of seconds before it.
_TIMES = {22: "quarter", 45: "half", 90: "one", 150: "two", 210: "three", float("inf"): "four"}


def last_result(session: Session) -> list[str]:
    """All that "repeat" says: the patient's last result, or why there is none."""
    runs = map(IndexedRun.of, session.store.latest_runs(session.patient))
    preface = ["service.last_result"]
    if session.patient in session.unanswered:
        return ["service.no_answer"]
    for run in runs:
        if run.task is Task.QUESTION and not run.found.saved:
            return ["service.no_answer"]  # an older answer must not pass for this one
        if prompts := _result_prompts(session, run, runs):
            is_old = not is_recent(session, run)
            return [*preface, *["service.earlier_visit"] * is_old, *prompts]
        if not run.found.saved:
            preface = ["service.result_before"]
    return ["service.no_result"]


def _result_prompts(session: Session, run: IndexedRun, earlier: Iterator[IndexedRun]) -> list[str]:
    """Nothing for a run without a result, or for a check that merely let the next run begin."""
    found, notice = run.found, session.simulation_notice
    match run.task:
        case Task.SCREEN if conclusion_of(run) and run.is_one_of_several_tries:
            return visit_prompts(session, _tries_up_to(run, earlier))
        case Task.SCREEN if conclusion_of(run):
            return screen_prompts(session, run)
        case Task.QUESTION if found.score:
            return score_prompts(session, found.score)
        case Task.QUESTION if found.answer in question.ANSWERS:
            return [*answer_prompts(session, found), *_doubts_about(session, found)]
        case Task.SPELL if found.answer is not None:
            return text_prompts(session, found)
        case Task.NEEDS if found.saved and found.called is not False:
            return [*wish_prompts(session, found), *_age_prompts(session, run)]
        case Task.PRACTICE if found.saved and run.info.paradigm in ANSWERING:
            return practice_prompts(session, run.info.paradigm)
        case Task.CONFIRM if found.confirmed is False:
            return [*notice, "ask.not_confirmed"]
        case Task.TRAINING if found.confirmed is False:
            return [*notice, "spell.not_open"]
    return []


def _doubts_about(session: Session, found: StoredResult) -> list[str]:
    """What to add when an answer is repeated."""
    stands = found.answer != question.NONE and not found.disputed
    return ["service.last_answer", *objection_cut_short(session, found)] if stands else []


def objection_cut_short(session: Session, found: StoredResult) -> list[str]:
    was_due = found.answer in ("yes", "no") and session.profile.objection and not found.truth
    return ["service.no_time_to_object"] if was_due and found.disputed is None else []


def conclusion_of(run: IndexedRun) -> Conclusion | None:
    return Entry(run.number, run).conclusion


def screen_prompts(session: Session, run: IndexedRun, since: int | None = None) -> list[str]:
    """The finding, and what to do next. A verdict is news if it came with run `since` or later."""
    found, conclusion = run.found, conclusion_of(run) or Conclusion.UNUSABLE
    untested = conclusion is Conclusion.ODD_STIMULUS and not found.attention
    prompts = [
        *session.simulation_notice,
        f"finding.{conclusion.name.lower()}{'_alone' * untested}",
    ]
    course, follows = load_screens(session.store, run.patient), Finding.FOLLOWS_INSTRUCTION
    has_verdict, passed = course.verdict is follows, conclusion is Conclusion.FOLLOWS_INSTRUCTION
    is_news = has_verdict and course.before(since or run.number).verdict is not follows
    if is_news and not passed:
        prompts.append("history.follows_instruction")
    if passed and not has_verdict:
        prompts.append("finding.screen_again")
    if run.info.paradigm in ANSWERING and not found.silent_options:
        prompts += _about_questions(session, run, invites=is_news or (passed and has_verdict))
    if found.bad_channels and conclusion is not Conclusion.UNUSABLE:
        prompts.append(POOR_CONTACT)
    prompts += silent_prompts(session, found.silent_sites)
    outlook = f"aptitude.{found.outlook}"
    if outlook in session.speaker.catalogue.prompts and conclusion is not Conclusion.UNUSABLE:
        prompts += [outlook, "aptitude.doubt"]
    return prompts


def _about_questions(session: Session, run: IndexedRun, *, invites: bool) -> list[str]:
    """Invite questions only if asking would really open."""
    model = model_of(session, ANSWERING[run.info.paradigm])
    if model and model.latest_was_swapped:
        return ["finding.swapped"]
    if not (model and invites) or are_reversed(known_answers(session.store, run.patient)):
        return []
    return ["finding.questions" if model.can_answer else "ask.too_weak"]


def silent_prompts(session: Session, silent_sites: Sequence[str]) -> list[str]:
    prompts = []
    for name in silent_sites:
        opening = "finding.distractor_silent" if name == DISTRACTOR else "finding.tactor_silent"
        site = session.profile.sites.get(name)
        prompts += [opening, site_prompt(site)] if site else ["finding.sound_silent"]
    return prompts


def best_try(tries: Sequence[IndexedRun]) -> IndexedRun:
    """Rank by the finding, then by whether it can lead to questions, then by its clarity."""

    def merit(run: IndexedRun) -> tuple[int, bool, float]:
        rank = list(Conclusion).index(conclusion_of(run) or Conclusion.UNUSABLE)
        return rank, WITH_SPELLER[run.info.paradigm].has_rival, run.found.auc or 0.0

    return max(tries, key=merit)


def suggested_paradigm(tries: Sequence[IndexedRun]) -> str | None:
    """That of the best try, or None if none of them brought a response."""
    best = best_try(tries)
    return best.info.paradigm if conclusion_of(best) in _RESPONSES else None


def visit_prompts(session: Session, tries: Sequence[IndexedRun]) -> list[str]:
    suggested, first = suggested_paradigm(tries), min(run.number for run in tries)
    advice = ["visit.best", f"paradigm.{suggested}"] if suggested else []
    return [*screen_prompts(session, best_try(tries), first), *advice]


def _tries_up_to(last: IndexedRun, earlier: Iterator[IndexedRun]) -> list[IndexedRun]:
    """The tries of one first visit, in order. It tries no paradigm twice."""
    tries = [last]

    def belongs(run: IndexedRun) -> bool:
        is_new = all(run.info.paradigm != each.info.paradigm for each in tries)
        return is_new and run.visit == last.visit and run.is_one_of_several_tries

    for run in takewhile(belongs, earlier):
        tries.insert(0, run)
    return tries


def answer_prompts(session: Session, found: StoredResult) -> list[str]:
    if found.disputed:
        return ["answer.disputed", *session.simulation_notice]
    prompts = [f"answer.{found.answer}", *session.simulation_notice]
    if found.answer != question.NONE and not found.truth:
        prompts.append("answer.both_times" if found.twice else "answer.once")
    prompts += [_WHY_NONE[found.reason]] if found.reason in _WHY_NONE else []
    prompts += [POOR_CONTACT] if found.bad_channels else []
    return prompts + silent_prompts(session, found.silent_sites)


def score_prompts(session: Session, score: Score | StoredScore) -> list[str]:
    right, answered, asked = (count or 0 for count in (score.right, score.answered, score.asked))
    prompts = [*session.simulation_notice]
    for name, count in {
        "right": right,
        "wrong": answered - right,
        "unclear": asked - answered,
    }.items():
        spoken = session.speaker.catalogue.number(min(max(count, 0), LARGEST_NUMBER))
        prompts += [f"known.{name}", *spoken]
    return [*prompts, f"known.{Showing.of(score).name.lower()}"]


def practice_prompts(session: Session, paradigm: str, *, helped: bool = False) -> list[str]:
    """How the model stands. `helped` is whether it is clearer than before the practice."""
    model = model_of(session, ANSWERING[paradigm])
    if model is None:
        news = ["ask.new_set_up"]
    elif not model.fits_latest:
        news = ["ask.not_confirmed"]
    elif model.can_answer:
        news = ["practice.ready", time_prompt(model.answer_s, session.profile.longest_question_s)]
    else:
        news = ["practice.closer" if helped else "practice.not_yet"]
    return [*session.simulation_notice, *news]


def time_prompt(seconds: float, longest_s: float) -> str:
    """The words for about how long an answer takes, where a question has that limit."""
    if seconds > longest_s:
        return "takes.too_long"
    return next(f"takes.{name}" for most_s, name in _TIMES.items() if seconds <= most_s)


def text_prompts(session: Session, found: StoredResult) -> list[str]:
    text = found.answer or ""
    why = [f"spell.{found.reason}"] if found.reason in (Ending.UNCLEAR, Ending.TIME) else []
    advice = ["spell.confirm"] if text.strip() else []
    advice += [POOR_CONTACT] if found.bad_channels else []
    said = read_back(text, is_whole=found.reason == Ending.END)
    return [*session.simulation_notice, *why, *said, *advice]


def read_back(text: str, *, is_whole: bool) -> list[str]:
    """Say the finished words whole. A word that was only begun is spelt, lest it pass for one."""
    if not text.strip():
        return ["spell.no_text"]
    begun = "" if is_whole else unfinished_word(text)
    finished = text.removesuffix(begun).strip()
    whole = [Words(finished)] if finished else []
    return ["spell.text_is", *whole, *["symbol.space"] * bool(whole and begun), *spelt_out(begun)]


def need_prompt(name: str, words: str | None = None) -> str:
    return Words(words or name) if words or name not in _NAMED else f"need.{name}"


def wish_prompts(session: Session, found: StoredResult) -> list[str]:
    prompts = ["listen.called"] * bool(found.called and not found.need)
    if found.need:
        about = map(need_prompt, found.about_pain)
        prompts += ["needs.chose", need_prompt(found.need, found.need_words), *about]
    else:
        prompts += ["needs.none", *["answer.swapped"] * (found.reason == question.SWAPPED)]
    prompts += ["needs.asked_to_rest"] * (found.need == REST)
    return [*prompts, *session.simulation_notice, *[POOR_CONTACT] * bool(found.bad_channels)]


def _age_prompts(session: Session, run: IndexedRun) -> list[str]:
    """A need may have passed. One of an earlier visit is named as such anyway."""
    minutes = int((dates.now() - run.started.astimezone()).total_seconds() // 60)
    if OLD_NEED_MINUTES <= minutes <= LARGEST_NUMBER and is_recent(session, run):
        return ["needs.minutes_ago", *session.speaker.catalogue.number(minutes)]
    return []


def asked_to_rest(session: Session) -> bool:
    """Whether that was the last thing that the patient did, in this visit."""
    run = next(map(IndexedRun.of, session.store.latest_runs(session.patient)), None)
    return run is not None and run.found.need == REST and is_recent(session, run)
