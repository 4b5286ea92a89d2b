"""Simulated people who are trained without the emulated devices, and then spell with them."""

from appliance.dialogues.spelling import take_text
from appliance.dialogues.vocabulary import Vocabulary
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.training import fit, sum_up
from appliance.inputs.counting.input import Counting
from appliance.inputs.counting.spell_monitor import table_shown
from appliance.paradigms.letter_table import TRAINING_WORDS, numbers_of, symbols_of
from appliance.paradigms.speller import SPELLER
from appliance.records.runs import SpellingRun
from appliance.simulation.intent import mean_text
from tests.support.quick import QuickRun, quick_screen

SCREEN_DAY, WORDS_DAY = 101, 102  # so that the noise is not that of the day of spelling


def screen_of(patient, person, paradigm=SPELLER):
    return quick_screen(patient, person, SCREEN_DAY, paradigm.name)


def words_of(patient, person, paradigm=SPELLER):
    run = QuickRun(patient, person, WORDS_DAY, paradigm=paradigm.name)
    for letter in symbols_of("".join(TRAINING_WORDS)):
        for cue in [letter] if paradigm.is_seen else numbers_of(letter):
            run.play(paradigm.draw_block(run.rng, paradigm.design, cue))
    return run.recording(paradigm.name)


def trained_model(patient, person, paradigm=SPELLER):
    sums = sum_up(screen_of(patient, person, paradigm))
    sums += sum_up(words_of(patient, person, paradigm), sums.options, sums.kinds)
    return Model(sums, fit(sums))


def spell_at(session, bench, model, goal, paradigm=SPELLER, *, with_prior=True, own=(), begun=""):
    mean_text(goal, bench)
    plan = SpellingRun(with_prior=with_prior, known=goal or None, begun=begun)
    with table_shown(session, paradigm):
        return take_text(session, Counting(session, paradigm, model), plan, Vocabulary(own))
