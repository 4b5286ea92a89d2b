"""What the touch paradigms share."""

from collections.abc import Collection

from appliance.paradigms.schedule import Design, Stimulus, Touch

SIDES = ("left", "right")
DISTRACTOR = "distractor"


def taps(tactors: list[str], design: Design, rare: Collection[str | None]) -> tuple[Stimulus, ...]:
    """One tap on each in turn. Those on the `rare` tactors are options, and the rest fillers."""
    return tuple(
        Stimulus(
            onset_s=slot * design.soa_ms / 1000,
            signal=Touch(tactor, design.stimulus_ms / 1000),
            option=tactor if tactor in rare else None,
            rare=tactor in rare,
        )
        for slot, tactor in enumerate(tactors)
    )
