"""Every paradigm, by name."""

from appliance.paradigms.tactile_3 import TACTILE_3

PARADIGMS = {paradigm.name: paradigm for paradigm in (TACTILE_3,)}
DEFAULT_PARADIGM = TACTILE_3.name
