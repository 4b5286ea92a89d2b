"""Simulated people who are trained without the emulated devices, and then spell with them."""

from dataclasses import replace

from appliance.analysis.selection.training import train
from appliance.analysis.selection.transcript import Spelling
from appliance.paradigms.letter_table import TRAINING_WORDS, numbers_of, symbols_of
from appliance.paradigms.speller import SPELLER
from appliance.simulation.intent import mean_text
from appliance.tasks.spell import rule_of, take_text
from tests.benchmarks.quick import QuickRun, quick_screen

SCREEN_DAY, WORDS_DAY = 101, 102  # so that the noise is not that of the day of spelling


def screen_of(patient, person):
    return quick_screen(patient, person, SCREEN_DAY, SPELLER.name)


def words_of(patient, person):
    run = QuickRun(patient, person, WORDS_DAY, paradigm=SPELLER.name)
    for letter in symbols_of("".join(TRAINING_WORDS)):
        for cue in numbers_of(letter):
            run.play(SPELLER.draw_block(run.rng, SPELLER.design, cue))
    return run.recording(SPELLER.name)


def decoder_of(patient, person):
    return train([screen_of(patient, person), words_of(patient, person)])


def spell_at(session, bench, decoder, goal, *, with_prior=True, **rule):
    mean_text(goal, bench)
    spelling = Spelling(decoder, replace(rule_of(session), **rule), with_prior, goal or None)
    return take_text(session, spelling, None)
