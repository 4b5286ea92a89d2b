"""Every paradigm that can be run as a screen, by name."""

from appliance.paradigms.oddball import ODDBALL
from appliance.paradigms.speller import SPELLER, SPELLER_FAST
from appliance.paradigms.tactile import TACTILE_2, TACTILE_3, TACTILE_FAST, TACTILE_FAST_2
from appliance.paradigms.tones import TONE_SINGLE, TONE_STREAMS
from appliance.paradigms.visual import VISUAL
from appliance.paradigms.words import WORDS

PARADIGMS = {
    paradigm.name: paradigm
    for paradigm in (
        TACTILE_3,
        TACTILE_2,
        TACTILE_FAST,
        TONE_STREAMS,
        TONE_SINGLE,
        WORDS,
        ODDBALL,
        TACTILE_FAST_2,
    )
}
# These are screened only on the way to spelling.
SPELLERS = {paradigm.name: paradigm for paradigm in (SPELLER_FAST, SPELLER, VISUAL)}
WITH_SPELLER = PARADIGMS | SPELLERS
SWITCH = "switch"  # stands wherever a paradigm is named, although it plays no stimuli
DEFAULT_PARADIGM = TACTILE_3.name
# Those that can carry a yes or a no.
ANSWERING = {
    name: paradigm
    for name, paradigm in PARADIGMS.items()
    if paradigm.has_rival and len(paradigm.options) == 2
}
