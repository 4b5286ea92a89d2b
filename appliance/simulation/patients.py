"""The simulated patients.

Wave sizes are fixed by the AUC of a plain shrinkage LDA after one screen, as measured by the
`sizes` benchmark. For cued against uncued stimuli it is 0.75 for `follower`, 0.59 for `weak` and
0.53 for `faint`; for a passive patient's rare against frequent ones it is 0.72. The sizes are never
raised to meet a target.
"""

import math
from dataclasses import dataclass, replace

ODD_UV = 15.3
ATTENTION_UV = 23.0
SENSORY_UV = 4.0
STANDARD_UV = -2.0  # what a wave of ATTENTION_UV goes with, on the frequent sounds of a stream
# Standard deviations from visit to visit, for those who vary.
VISIT_LATENCY_S = 0.02
VISIT_SIZE = 0.15  # of the attention wave
VISIT_CAP_SHIFT = 0.05  # where Cz to C3 is 0.5: about 7 mm


@dataclass(frozen=True)
class Traits:
    responds: bool = True  # has sensory waves, and notices rare stimuli
    attention_uv: float = 0.0
    attention_latency_s: tuple[float, float] = (0.32, 0.45)  # the range among people
    absent_share: float = 0.0
    restless: bool = False
    one_sided: bool = False
    confuses_sides: bool = False  # takes "left" for right, and "right" for left
    varies: bool = False  # from visit to visit
    twitches_per_minute: float = 0.0  # by accident; above 0 for someone who can work a switch


_FOLLOWER = Traits(attention_uv=ATTENTION_UV)

PATIENTS = {
    "follower": _FOLLOWER,
    "late": Traits(attention_uv=-ATTENTION_UV, attention_latency_s=(0.52, 0.58)),
    "drowsy": replace(_FOLLOWER, absent_share=0.4),
    "restless": replace(_FOLLOWER, restless=True),
    "confused": replace(_FOLLOWER, confuses_sides=True),
    "passive": Traits(),
    "one-sided": Traits(one_sided=True),
    "absent": Traits(responds=False),
    "weak": Traits(attention_uv=12.0, varies=True),
    "faint": Traits(attention_uv=8.0, varies=True),
    "twitcher": Traits(twitches_per_minute=1.0),
    "spasmodic": Traits(twitches_per_minute=10.0),
}


def traits_of(patient: str, wave_uv: float | None = None) -> Traits:
    """Return a patient's traits. `wave_uv` sets the size of their wave, and keeps its sign."""
    traits = PATIENTS[patient]
    if wave_uv is None:
        return traits
    return replace(traits, attention_uv=math.copysign(wave_uv, traits.attention_uv))
