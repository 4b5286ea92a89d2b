"""Chords, and once in each sequence of five their lowest tone alone (Halder et al. 2013)."""

from functools import partial

from appliance.paradigms.schedule import Design, Paradigm, Study, Tone, draw_shuffled

PITCHES_HZ = {"chord": (517, 646, 775), "tone": (517,)}
SEQUENCE = ("tone", *["chord"] * 4)


def _sound(name: str, duration_s: float) -> Tone:
    return Tone(PITCHES_HZ[name], duration_s)


ODDBALL = Paradigm(
    name="oddball",
    options=("tone",),
    design=Design(blocks=12, sequences=6, soa_ms=960, stimulus_ms=160),
    draw_block=partial(draw_shuffled, _sound, SEQUENCE, ["tone"]),
    study=Study(blocks=3, sequences=20),
    shuffled_in=len(SEQUENCE),
    has_rival=False,
)
