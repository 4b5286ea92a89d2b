"""The simulated patients.

Wave sizes are fixed by the AUC of a plain shrinkage LDA after one screen, as measured by the
`sizes` benchmark: 0.75 for a follower's cued against uncued stimuli, and 0.72 for a passive
patient's rare against frequent ones. They are never raised to meet a target.
"""

from dataclasses import dataclass, replace

ODD_UV = 15.3
ATTENTION_UV = 23.0
SENSORY_UV = 4.0
STANDARD_UV = -2.0  # what attention adds to the frequent sounds of a stream


@dataclass(frozen=True)
class Traits:
    responds: bool = True  # has sensory waves, and notices rare stimuli
    attention_uv: float = 0.0
    attention_latency_s: tuple[float, float] = (0.32, 0.45)  # the range among people
    absent_share: float = 0.0
    restless: bool = False
    one_sided: bool = False


_FOLLOWER = Traits(attention_uv=ATTENTION_UV)

PATIENTS = {
    "follower": _FOLLOWER,
    "late": Traits(attention_uv=-ATTENTION_UV, attention_latency_s=(0.52, 0.58)),
    "drowsy": replace(_FOLLOWER, absent_share=0.4),
    "restless": replace(_FOLLOWER, restless=True),
    "passive": Traits(),
    "one-sided": Traits(one_sided=True),
    "absent": Traits(responds=False),
}
