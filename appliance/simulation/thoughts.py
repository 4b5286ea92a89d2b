"""Tells a simulated patient what they mean to answer."""

from appliance.simulation.bench import Bench


def think(thought: str | None, bench: Bench) -> None:
    """`thought` is "yes", "no" or None. The patient must still hear which option stands for it."""
    bench.body.brain.thinks = thought
