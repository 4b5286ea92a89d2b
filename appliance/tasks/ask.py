"""One yes or no question: show what to count, play until it is clear, and tell the answer."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from appliance.analysis.selection.model import Model
from appliance.analysis.selection.question import (
    ANSWERS,
    NONE,
    Asking,
    Reply,
    rule_for,
    time_to_object_s,
)
from appliance.analysis.selection.stopping import Choice, Chooser, Rule
from appliance.paradigms.schedule import Block, Paradigm
from appliance.store.index import StoredResult, Task
from appliance.tasks.shared.choosing import lasting, listen, uncued_block
from appliance.tasks.shared.cues import design_of, show_cue, yes_option
from appliance.tasks.shared.session import Run, Session
from appliance.tasks.shared.telling import POOR_CONTACT, answer_prompts
from appliance.voice.clips import load_clips
from drivers.amplifier import RATE_HZ

SPEECH_S = 90.0  # room on the disk for what is said around the stimuli
STRETCH_S = 60.0  # of stimuli; then come a rest and a reminder
REST_S = 2.0  # besides the words


def ask(
    session: Session,
    paradigm: Paradigm,
    model: Model,
    truth: str | None = None,
    *,
    twice: bool = False,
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
        question = _Question(session, run, paradigm, replace(asking, objection_s=objection_s))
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
        first = self._choice(asking.first_sample, asking.rule, partial(self._instruct, False))
        if asking.twice and first.option:  # nobody hears this answer, lest it sway the second
            self._note(again_sample=(start := self._run.recorder.samples))
            again = self._choice(start, asking.rule, partial(self._instruct, True), "cue.again")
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

        choice = self._choice(start, asking.objection_rule, instruct, to_room="ask.time_to_object")
        self._note(objection_sample=start)
        return choice.option == option

    def _note(self, **changes: Any) -> None:
        self._asking = replace(self._asking, **changes)
        self._run.details |= self._asking.as_json()

    def _choice(
        self,
        start: int,
        rule: Rule,
        instruct: Callable[[], None],
        to_patient: str | None = None,
        to_room: str | None = None,
    ) -> Choice:
        """Follow the recording from `start`, which is now, say the words, and play to a choice."""
        chooser = Chooser(self._asking.decoder, RATE_HZ, rule, start)
        self._run.recorder.followers.append(chooser)
        if to_room:
            self._session.speaker.say(to_room)
        if to_patient:
            self._session.speaker.tell_patient(to_patient)
        return listen(self._session, self._run, chooser, self._stretches(rule, instruct))

    def _stretches(self, rule: Rule, instruct: Callable[[], None]) -> Iterator[Block]:
        """Give block after block. Each is asked for when it is due, after a rest and a reminder."""
        session, paradigm = self._session, self._paradigm
        design = lasting(paradigm, design_of(session, paradigm), STRETCH_S)
        for stretch in range(math.ceil(rule.longest_s / STRETCH_S)):
            if stretch:
                session.speaker.tell_patient("cue.rest")
                session.box.wait(REST_S)
            instruct()
            _load_replies(session)
            yield uncued_block(paradigm, design, self._run.rng)

    def _instruct(self, again: bool) -> None:
        for answer in ("yes", "no"):
            option = self._asking.option_for(answer, again=again)
            show_cue(self._session, self._paradigm, option, f"for_{answer}")


def _load_replies(session: Session) -> None:
    """Beforehand, so that the answer need not wait for its clips."""
    answers = (f"answer.{answer}" for answer in (*ANSWERS, "once", "both_times"))
    for prompt in (*answers, *session.simulation_notice, POOR_CONTACT):
        load_clips(session.settings.language).frames(prompt)
