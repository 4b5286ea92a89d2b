"""Spelling: each choice is played only until it is clear, and is then said aloud."""

from dataclasses import replace
from typing import Any

from appliance.dialogues.transcript import Draft, Ending, Spelling, Transcript
from appliance.dialogues.vocabulary import Vocabulary
from appliance.engine.messages import MonitorKind, Press
from appliance.engine.table_picture import fits_its_cell, numbered_table, table
from appliance.errors import BadInput, Stopped
from appliance.inputs.counting.choosing import follow, listen
from appliance.inputs.counting.decoding.stopping import Choice, Rule
from appliance.inputs.counting.spell_monitor import NoFlashes, table_shown
from appliance.inputs.counting.spell_training import THE_TABLE, NotTrained, is_trained, open_speller
from appliance.messages.spoken import read_back, text_prompts
from appliance.paradigms.letter_table import (
    END,
    READ,
    ROWS,
    SPACE,
    SYMBOLS,
    offer_options,
    unfinished_word,
)
from appliance.paradigms.registry import SPELLERS
from appliance.paradigms.schedule import Paradigm
from appliance.paradigms.speller import SPELLER, SPELLER_FAST
from appliance.records.index import StoredResult, Task, read_index
from appliance.screening.cues import AFTER_CUE_S, design_of
from appliance.session.session import Run, Session
from appliance.session.speaker import spelt_out
from appliance.settings.profile import AUTO
from appliance.voice.catalogue import Words
from appliance.voice.synthesiser import can_synthesise
from drivers.amplifier import RATE_HZ

MOST_SEQUENCES = 30  # for one choice; to begin again would throw the evidence away
AFTER_NUMBERS_S = 0.4  # or what is said next would run into the last of them
THINKING_S = 2.5  # to work out the next letter's row
LOOKING_S = 1.0  # after the echo, during which the new offers can already be read
LONGEST_S = 3600.0
SPEECH_S = 900.0  # room on the disk for the last letter and all that is said
OFFER_S = 15.0
LONGEST_SPELT = 6  # letters; short words are easily misheard, such as "like" for "light"
WARY_ODDS = 100.0  # where one choice can write something, and nobody is known to be counting


def spell(
    session: Session,
    known: str | None = None,
    paradigm_name: str | None = None,
    *,
    with_prior: bool | None = None,
    with_offers: bool | None = None,
    go_on: bool = False,
    guided: bool = False,
) -> Transcript:
    """Spell a text, after any training or confirming. `known` is only stored and scored."""
    profile, paradigm = session.profile, speller_of(session, paradigm_name)
    if paradigm.is_seen and not paradigm_name:
        paradigm = _by_ear_if_no_monitor(session, paradigm)
    texts = stored_texts(session)
    begun = _text_to_go_on_from(session, unfinished_text(texts), go_on=go_on, guided=guided)
    with_prior = profile.letter_prior if with_prior is None else with_prior
    with_offers = profile.prediction if with_offers is None else with_offers
    try:
        with table_shown(session, paradigm):
            model, training = open_speller(session, paradigm)
            rule = rule_of(session, paradigm)
            spelling = Spelling(model.decoder, rule, with_prior, known, begun=begun)
            vocabulary = _vocabulary(session, texts) if with_offers else None
            return take_text(session, paradigm, spelling, training, vocabulary)
    except NotTrained as why:
        return Transcript("", why.ending, bool(session.simulated), training=why.training)
    except NoFlashes:
        if not guided:
            raise
        session.speaker.say("spell.no_flashes")
        return Transcript("", Ending.NOT_OPEN, bool(session.simulated))


def _by_ear_if_no_monitor(session: Session, by_eye: Paradigm) -> Paradigm:
    if not is_trained(session, by_ear := speller_of(session, by_ear=True)):
        return by_eye
    with session.box.monitor(is_needed=False) as monitor:
        return by_ear if monitor is MonitorKind.NONE else by_eye


def speller_of(session: Session, name: str | None = None, *, by_ear: bool = False) -> Paradigm:
    """The one named, or the profile's, or the last that was trained, or one that is set up."""
    name = name or session.profile.speller
    if name != AUTO and not (by_ear and SPELLERS[name].is_seen):
        return SPELLERS[name]
    may_flash = session.profile.flashes and not by_ear
    for run in reversed(read_index(session.store, session.patient, tasks=[Task.TRAINING])):
        trained = SPELLERS.get(run.info.paradigm) if run.found.confirmed else None
        if trained and (may_flash or not trained.is_seen):
            return trained
    return SPELLER if SPELLER.name in session.settings.paradigms else SPELLER_FAST


def unfinished_text(texts: list[StoredResult]) -> str | None:
    """The patient's last text, unless they ended it themselves."""
    texts = [f for f in texts if (f.answer or "").strip() or f.reason == Ending.END]
    return texts[-1].answer if texts and texts[-1].reason != Ending.END else None


def _text_to_go_on_from(session: Session, text: str | None, *, go_on: bool, guided: bool) -> str:
    if go_on and not text:
        raise BadInput(f"patient {session.patient} has no unfinished text to continue")
    if text and guided:
        offer = ("spell.go_on", *read_back(text, is_whole=False), "spell.go_on_or_not")
        go_on = session.reply_to(*offer, longest_s=OFFER_S) is Press.OK
    return text if text and go_on else ""


def stored_texts(session: Session) -> list[StoredResult]:
    return [run.found for run in read_index(session.store, session.patient, tasks=[Task.SPELL])]


def _vocabulary(session: Session, texts: list[StoredResult]) -> Vocabulary:
    ended = [found.answer or "" for found in texts if found.reason == Ending.END]
    is_english = session.speaker.catalogue.voice.startswith("en")
    return Vocabulary([*session.profile.phrases, *ended], is_english=is_english)


def rule_of(session: Session, paradigm: Paradigm) -> Rule:
    design = replace(design_of(session, paradigm), sequences=1)
    stimuli = len(paradigm.draw_block(session.seeds, design, None).stimuli)
    return Rule.among(len(paradigm.options), MOST_SEQUENCES * stimuli * design.soa_ms / 1000)


def take_text(
    session: Session,
    paradigm: Paradigm,
    spelling: Spelling,
    training: dict[str, Any] | None = None,
    vocabulary: Vocabulary | None = None,
) -> Transcript:
    """Record one run of spelling, store its text and read it back."""
    draft, stopped = Draft(spelling.begun), None
    if offer_options(paradigm.options):
        spelling.wary_odds = WARY_ODDS
    with session.recording(Task.SPELL, paradigm.name, LONGEST_S + SPEECH_S) as run:
        try:
            ended = _Dictation(session, run, paradigm, spelling, draft, vocabulary).take()
        except Stopped as error:
            stopped, ended = error, Ending.STOPPED  # the text stands
        except BaseException as error:
            error.add_note(f"the text so far is {draft.text!r}")
            raise
        finally:
            run.details |= spelling.as_json() | {"text": draft.text}
        run.details["ended"] = ended
    told = spelling.transcript(draft, ended, RATE_HZ, simulated=bool(session.simulated))
    told = replace(told, training=training, recording=str(run.stored.path))
    session.save_result(run.stored, told.as_json())
    if stopped:
        stopped.add_note(f"the text so far is {draft.text!r}")
        raise stopped
    found = StoredResult.of(told.as_json())
    session.speaker.tell_patient(*read_back(told.text, is_whole=ended is Ending.END))
    session.speaker.dismiss_patient("cue.done")
    session.speaker.announce(*text_prompts(session, found))
    return told


class _Dictation:
    def __init__(
        self,
        session: Session,
        run: Run,
        paradigm: Paradigm,
        spelling: Spelling,
        draft: Draft,
        vocabulary: Vocabulary | None,
    ) -> None:
        self._session, self._speaker, self._run = session, session.speaker, run
        self._paradigm, self._spelling, self._draft = paradigm, spelling, draft
        self._for_offers = offer_options(paradigm.options)
        can_offer = paradigm.is_seen or (self._for_offers and can_synthesise())
        self._vocabulary = vocabulary if can_offer else None

    def take(self) -> Ending:
        draft, box = self._draft, self._session.box
        offers = self._show_table()
        self._introduce()
        while not draft.ending:
            if not draft.row and self._run.recorder.samples > LONGEST_S * RATE_HZ:
                return Ending.TIME
            choice = self._choose(offers)
            if picked := draft.take(choice, offers):
                self._keep(picked)
            offers = self._show_table()
            if not self._paradigm.is_seen:
                box.wait(AFTER_NUMBERS_S)
            if picked:
                self._tell(picked)
            elif not draft.ending:
                self._prepare_next(choice)
        return draft.ending

    def _tell(self, picked: str) -> None:
        """Say what was chosen, and spell a short word that the patient has only heard."""
        self._speaker.tell_both(*_echo(picked, self._draft.text))
        if picked not in SYMBOLS and not self._paradigm.is_seen and len(picked) <= LONGEST_SPELT:
            self._speaker.tell_patient(*spelt_out(picked))

    def _introduce(self) -> None:
        offers = ["cue.offers"] * bool(self._vocabulary)
        by_ear = (*THE_TABLE, "cue.row_six", "cue.wrong_row", *offers)
        self._speaker.tell_patient(*(["cue.table_by_eye"] if self._paradigm.is_seen else by_ear))
        if text := self._draft.text:
            self._speaker.tell_both("cue.so_far", *read_back(text, is_whole=False)[1:])
        else:
            self._speaker.tell_patient("cue.own_words")

    def _show_table(self) -> list[str]:
        """Put the text and the offers for the next choice on any monitor, and give those offers."""
        draft, lay_out = self._draft, table if self._paradigm.is_seen else numbered_table
        offers = [] if draft.ending else self._offers()
        self._session.box.show_picture(lay_out(draft.text, offers, ROWS.get(draft.row or "", ())))
        return offers

    def _offers(self) -> list[str]:
        draft, count = self._draft, len(self._for_offers)
        if not self._vocabulary or END in ROWS.get(draft.row or "", ()):
            return []
        letters = "".join(ROWS[draft.row]).upper() if draft.row else None
        offers = self._vocabulary.offers(draft.text, count, letters, draft.passed)
        return [*filter(fits_its_cell, offers)] if self._paradigm.is_seen else offers

    def _choose(self, offers: list[str]) -> Choice:
        session, run, spelling, draft = self._session, self._run, self._spelling, self._draft
        first_sample = run.recorder.samples
        chooser = follow(run, spelling.decoder, spelling.rule_for(draft, offers))
        self._prompt(offers)
        design = replace(design_of(session, self._paradigm), sequences=MOST_SEQUENCES)
        choice = listen(session, run, chooser, [self._paradigm.draw_block(run.rng, design, None)])
        spelling.spans.append((first_sample, run.recorder.samples))
        spelling.offers.append(offers)
        return choice

    def _prompt(self, offers: list[str]) -> None:
        session, row = self._session, self._draft.row
        if self._paradigm.is_seen:
            session.box.wait(LOOKING_S / session.profile.pace)
            return
        named = zip(self._for_offers, offers, strict=False)
        if offers:
            self._speaker.tell_patient(*(p for n, o in named for p in (f"offer.{n}", Words(o))))
        if not row:
            session.box.wait(THINKING_S / session.profile.pace)
        self._speaker.tell_patient("cue.which_place" if row else "cue.which_row")
        session.box.wait(AFTER_CUE_S)

    def _keep(self, picked: str) -> None:
        """Store the text so far, so that it outlasts a power cut."""
        run = self._run
        run.recorder.mark(
            f"spelt/{picked if picked in SYMBOLS else 'offer'}", self._session.box.now_s
        )
        run.details |= self._spelling.as_json() | {"text": self._draft.text}
        run.mark_whole()
        run.save_details()

    def _prepare_next(self, choice: Choice) -> None:
        if choice.option is None:
            self._speaker.tell_both("cue.no_letter")
        elif not self._draft.row:
            self._speaker.tell_both("cue.other_row")
        if self._draft.row:
            self._speaker.tell_patient(f"row.{self._draft.row}")


def _echo(picked: str, text: str) -> list[str]:
    """Say what was chosen. A space brings back the word that it ends."""
    if picked not in SYMBOLS:
        return ["offer.taken", Words(picked)]
    if picked == SPACE and (word := unfinished_word(text[:-1])):
        return ["symbol.space", "spell.word_is", Words(word)]
    return [f"symbol.{picked}", *(read_back(text, is_whole=False) if picked == READ else [])]
