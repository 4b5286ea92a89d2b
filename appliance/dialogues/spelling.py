"""Spelling: offer letters and words, say each one that is chosen, and read the text back."""

from appliance.dialogues.draft import Draft
from appliance.dialogues.opening import recording, with_input
from appliance.dialogues.vocabulary import Vocabulary
from appliance.engine.messages import Press
from appliance.engine.table_picture import fits_its_cell, numbered_table, table
from appliance.errors import BadInput, Stopped
from appliance.inputs.protocol import Choose, Input, Kind, Purpose
from appliance.messages.spoken import text_prompts, text_read_back
from appliance.paradigms.letter_table import END, READ, ROWS, SPACE, SYMBOLS, unfinished_word
from appliance.records.index import read_index
from appliance.records.results import Ending, Reason, SpelledText
from appliance.records.runs import SpellingRun, Task
from appliance.session.session import AnyRun, Session
from appliance.session.speaker import spelt_out
from appliance.voice.catalogue import Words
from appliance.voice.synthesiser import can_synthesise

LONGEST_S = 3600.0
LAST_CHOICES = 4  # that may follow the hour: a row, a place, and misses
OFFER_S = 15.0
WORTH_NAMING = 0.3  # characters that a word should save on average, since it delays all that follow
LONGEST_SPELT = 6  # letters; short words are easily misheard, such as "like" for "light"


def spell(
    session: Session,
    known: str | None = None,
    name: str | None = None,
    *,
    with_prior: bool | None = None,
    with_offers: bool | None = None,
    go_on: bool = False,
    guided: bool = False,
) -> SpelledText:
    """Open an input and take a text. `known` is only stored and scored."""
    profile, texts = session.profile, stored_texts(session)
    begun = _text_to_go_on_from(session, unfinished_text(texts), go_on=go_on, guided=guided)
    with_prior = profile.letter_prior if with_prior is None else with_prior
    with_offers = profile.prediction if with_offers is None else with_offers

    def talk(way: Input) -> SpelledText:
        plan = SpellingRun(with_prior=with_prior, known=known, begun=begun)
        return take_text(session, way, plan, _vocabulary(session, texts) if with_offers else None)

    def refused(reason: Reason) -> SpelledText:
        ended = Ending.NOT_CONFIRMED if reason is Reason.NOT_CONFIRMED else Ending.NOT_OPEN
        return SpelledText(ended=ended, simulated=bool(session.simulated))

    return with_input(session, name, Purpose.SPELLING, talk, refused, guided=guided)


def stored_texts(session: Session) -> list[SpelledText]:
    runs = read_index(session.store, session.patient, tasks=[Task.SPELL])
    return [run.found_as(SpelledText) for run in runs]


def unfinished_text(texts: list[SpelledText]) -> str | None:
    """Give the patient's last text, unless they ended it themselves."""
    texts = [each for each in texts if each.text.strip() or each.ended is Ending.END]
    return texts[-1].text if texts and texts[-1].ended is not Ending.END else None


def _text_to_go_on_from(session: Session, text: str | None, *, go_on: bool, guided: bool) -> str:
    if go_on and not text:
        raise BadInput(f"patient {session.patient} has no unfinished text to continue")
    if text and guided:
        offer = ("spell.go_on", *text_read_back(text, is_whole=False), "spell.go_on_or_not")
        go_on = session.reply_to(*offer, longest_s=OFFER_S) is Press.OK
    return text if text and go_on else ""


def _vocabulary(session: Session, texts: list[SpelledText]) -> Vocabulary:
    ended = [each.text for each in texts if each.ended is Ending.END]
    is_english = session.speaker.catalogue.voice.startswith("en")
    return Vocabulary([*session.profile.phrases, *ended], is_english=is_english)


def take_text(
    session: Session, way: Input, plan: SpellingRun, vocabulary: Vocabulary | None = None
) -> SpelledText:
    """Record one run of spelling, store its text and read it back."""
    stopped = None
    with recording(way, Task.SPELL, plan, LAST_CHOICES, LONGEST_S) as (run, choose):
        draft = Draft(plan)
        try:
            ended = _Dictation(session, way, plan, draft, vocabulary).take(run, choose)
        except Stopped as error:
            stopped, ended = error, Ending.STOPPED  # the text stands
        except BaseException as error:
            error.add_note(f"the text so far is {draft.text!r}")
            raise
        finally:
            plan.text = draft.text
    found = draft.result(ended)
    found.simulated, found.training = bool(session.simulated), way.training
    found.recording = str(run.stored.path)
    session.save_result(run.stored, found)
    if stopped:
        stopped.add_note(f"the text so far is {draft.text!r}")
        raise stopped
    if not found.confirmed:  # else the patient has just heard it
        session.speaker.tell_patient(*text_read_back(found.text, is_whole=False))
    session.speaker.dismiss_patient("cue.done")
    session.speaker.announce(*text_prompts(session, found))
    return found


class _Dictation:
    def __init__(
        self,
        session: Session,
        way: Input,
        plan: SpellingRun,
        draft: Draft,
        vocabulary: Vocabulary | None,
    ) -> None:
        self._session, self._speaker, self._way = session, session.speaker, way
        self._plan, self._draft = plan, draft
        can_offer = draft.is_whole_table or (draft.most_words and can_synthesise())
        self._vocabulary = vocabulary if can_offer else None

    def take(self, run: AnyRun, choose: Choose) -> Ending:
        draft, box, plan = self._draft, self._session.box, self._plan
        end_s, words = box.now_s + LONGEST_S, self._show_table()
        self._introduce()
        while not draft.ending:
            if box.now_s > end_s and not (draft.row or draft.awaits_confirmation):
                plan.timed_out = True
                return Ending.TIME
            offer = draft.offer(words)
            choice = choose(offer)
            plan.offers.append(words)
            picked = draft.take(offer, choice)
            if picked or offer.kind is Kind.READ_BACK:
                self._keep(run, picked)
            words = self._show_table()
            if picked:
                self._echo(picked)
            elif not draft.ending:
                self._prepare_next(offer.kind, was_clear=choice.place is not None)
        return draft.ending

    def _introduce(self) -> None:
        how_to = self._way.how_to
        self._speaker.tell_patient(*how_to["spell"], *(how_to["words"] if self._vocabulary else ()))
        if text := self._draft.text:
            self._speaker.tell_both("cue.so_far", *text_read_back(text, is_whole=False)[1:])
        else:
            self._speaker.tell_patient("cue.own_words")

    def _show_table(self) -> list[str]:
        """Put the text and the words for the next choice on any monitor, and give those words."""
        draft, lay_out = self._draft, table if self._draft.is_whole_table else numbered_table
        words = [] if draft.ending or draft.awaits_confirmation else self._words()
        self._session.box.show_picture(lay_out(draft.text, words, ROWS.get(draft.row or "", ())))
        return words

    def _words(self) -> list[str]:
        draft = self._draft
        if not self._vocabulary or END in ROWS.get(draft.row or "", ()):
            return []
        letters = "".join(ROWS[draft.row]).upper() if draft.row else None
        gain = WORTH_NAMING if self._way.names_options else 0.0
        words = self._vocabulary.offers(draft.text, draft.most_words, letters, draft.passed, gain)
        return [*filter(fits_its_cell, words)] if draft.is_whole_table else words

    def _keep(self, run: AnyRun, picked: str | None) -> None:
        """Store the text so far, so that it outlasts a power cut."""
        if picked:
            label = f"spelt/{picked if picked in SYMBOLS else 'offer'}"
            run.recorder.mark(label, self._session.box.now_s)
        self._plan.text = self._draft.text
        run.mark_whole()
        run.save_details()

    def _echo(self, picked: str) -> None:
        """Say what was chosen. A space brings back the word that it ends."""
        text, speaker = self._draft.text, self._speaker
        if picked not in SYMBOLS:
            speaker.tell_both("offer.taken", Words(picked))
            if not self._draft.is_whole_table and len(picked) <= LONGEST_SPELT:
                speaker.tell_patient(*spelt_out(picked, briefly=self._way.names_options))
        elif picked == SPACE and (word := unfinished_word(text[:-1])):
            speaker.tell_both("symbol.space", "spell.word_is", Words(word))
        else:
            so_far = text_read_back(text, is_whole=False) if picked == READ else []
            speaker.tell_both(f"symbol.{picked}", *so_far)

    def _prepare_next(self, kind: Kind, *, was_clear: bool) -> None:
        row = self._draft.row
        if kind is Kind.READ_BACK:
            self._speaker.tell_both("cue.not_finished")
        elif not was_clear:
            self._speaker.tell_both("cue.no_letter")
        elif not row:
            self._speaker.tell_both("cue.other_row")
        if row and not self._way.names_options:
            self._speaker.tell_patient(f"row.{row}")
