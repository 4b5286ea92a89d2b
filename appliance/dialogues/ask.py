"""One yes or no question: show what to count, play until it is clear, and tell the answer."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from appliance.dialogues.question import (
    ANSWERS,
    NONE,
    Asking,
    Reply,
    rule_for,
    time_to_object_s,
)
from appliance.inputs.counting.choosing import follow, listen, stretches
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import Choice, Rule
from appliance.messages.spoken import POOR_CONTACT, answer_prompts
from appliance.paradigms.schedule import Paradigm
from appliance.records.index import StoredResult, Task
from appliance.screening.cues import show_cue, yes_option
from appliance.session.session import Run, Session
from appliance.voice.clips import load_clips

SPEECH_S = 90.0  # room on the disk for what is said around the stimuli


def ask(
    session: Session,
    paradigm: Paradigm,
    model: Model,
    truth: str | None = None,
    *,
    twice: bool = False,
    wording: str | None = None,
    stored_with: Callable[[Reply], dict[str, Any]] = lambda _: {},
) -> Reply:
    """Record one question and tell its answer. With a known `truth`, the switch stays open.

    `stored_with` gives more keys for the stored result.
    """
    profile = session.profile
    rule, yes = rule_for(model, profile.longest_question_s), yes_option(paradigm, profile)
    switch, may_object = profile.switch and not truth, profile.objection and not truth
    objection_s = time_to_object_s(model, rule.longest_s) * may_object
    longest_s = rule.longest_s * (1 + twice) + objection_s + SPEECH_S
    with session.recording(Task.QUESTION, paradigm.name, longest_s) as run:
        asking = Asking(model.decoder, rule, yes, run.recorder.samples, truth, switch, twice)
        asking = replace(asking, objection_s=objection_s, question=wording)
        question = _Question(session, run, paradigm, asking)
        reply = question.put()
        run.mark_whole()
        question.tell(reply, stored_with(reply))
        if may_object and reply.answer != NONE:
            run.save_details()
            reply = replace(reply, disputed=question.is_disputed(reply.answer))
            if reply.disputed:
                question.tell(reply, {})
            else:
                session.save_result(run.stored, reply.as_json())
                session.speaker.dismiss_patient("cue.thanks")
                session.speaker.say("ask.no_objection")
    return reply


class _Question:
    def __init__(self, session: Session, run: Run, paradigm: Paradigm, asking: Asking) -> None:
        self._session, self._run, self._paradigm, self._asking = session, run, paradigm, asking
        self._note()

    def put(self) -> Reply:
        asking, session, again = self._asking, self._session, None
        first = self._choice(asking.rule, partial(self._instruct, False))
        if asking.twice and first.option:  # nobody hears this answer, lest it sway the second
            self._note(again_sample=self._run.recorder.samples)
            again = self._choice(asking.rule, partial(self._instruct, True), "cue.again")
        reply = asking.reply(first, again, simulated=bool(session.simulated))
        return replace(reply, recording=str(self._run.stored.path))

    def tell(self, reply: Reply, more: dict[str, Any]) -> None:
        """Store it, and only then say it: to the room, and to the patient in whose name it is."""
        session, content = self._session, reply.as_json() | more
        session.save_result(self._run.stored, content)
        to_patient = f"cue.said_{'disputed' if reply.disputed else reply.answer}"
        session.speaker.owed_to_patient = (to_patient,)
        if reply.switched and not reply.disputed:
            session.box.close_relay()
        session.speaker.announce(*answer_prompts(session, StoredResult.of(content)))
        session.speaker.dismiss_patient(to_patient)

    def is_disputed(self, answer: str) -> bool:
        """Give the patient time to object, by counting the option that they did not count last."""
        asking, session, start = self._asking, self._session, self._run.recorder.samples
        option = asking.objecting_option(answer)

        def instruct() -> None:
            show_cue(session, self._paradigm, option, "if_wrong")

        choice = self._choice(asking.objection_rule, instruct, to_room="ask.time_to_object")
        self._note(objection_sample=start)
        return choice.option == option

    def _note(self, **changes: Any) -> None:
        self._asking = replace(self._asking, **changes)
        self._run.details |= self._asking.as_json()

    def _choice(
        self,
        rule: Rule,
        instruct: Callable[[], None],
        to_patient: str | None = None,
        to_room: str | None = None,
    ) -> Choice:
        """Follow the recording from now on, say the words, and play to a choice."""
        session, run = self._session, self._run

        def prepare() -> None:
            instruct()
            _load_replies(session)

        chooser = follow(run, self._asking.decoder, rule)
        if to_room:
            session.speaker.say(to_room)
        if to_patient:
            session.speaker.tell_patient(to_patient)
        return listen(session, run, chooser, stretches(session, run, self._paradigm, rule, prepare))

    def _instruct(self, again: bool) -> None:
        for answer in ("yes", "no"):
            option = self._asking.option_for(answer, again=again)
            show_cue(self._session, self._paradigm, option, f"for_{answer}")


def _load_replies(session: Session) -> None:
    """Beforehand, so that the answer need not wait for its clips."""
    answers = (f"answer.{answer}" for answer in (*ANSWERS, "once", "both_times"))
    for prompt in (*answers, *session.simulation_notice, POOR_CONTACT):
        load_clips(session.settings.language).frames(prompt)
