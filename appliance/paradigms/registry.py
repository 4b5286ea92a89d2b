"""Every paradigm that can be run as a screen, by name."""

from appliance.paradigms.oddball import ODDBALL
from appliance.paradigms.speller import SPELLER
from appliance.paradigms.tactile_2 import TACTILE_2
from appliance.paradigms.tactile_3 import TACTILE_3
from appliance.paradigms.tactile_fast import TACTILE_FAST
from appliance.paradigms.tone_single import TONE_SINGLE
from appliance.paradigms.tone_streams import TONE_STREAMS
from appliance.paradigms.words import WORDS

PARADIGMS = {
    paradigm.name: paradigm
    for paradigm in (TACTILE_3, TACTILE_2, TACTILE_FAST, TONE_STREAMS, TONE_SINGLE, WORDS, ODDBALL)
}
WITH_SPELLER = PARADIGMS | {SPELLER.name: SPELLER}  # it is played only for spelling
DEFAULT_PARADIGM = TACTILE_3.name
