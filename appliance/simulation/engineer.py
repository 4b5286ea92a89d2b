"""A simulated engineer at the self-test, who confirms only what is really heard or felt."""

from appliance.simulation.bench import Bench
from appliance.simulation.ears import Ears, phrases
from appliance.voice.clips import load_clips

_CONFIRMED_BY_EAR = ("selftest.hear_room", "selftest.hear_headphones")
REACTION_S = 0.4


def attend_selftest(bench: Bench) -> None:
    clips = load_clips(bench.settings.language)
    sites = [prompt for prompt in clips.catalogue.prompts if prompt.startswith("site.")]
    known = {prompt: clips.frames(prompt) for prompt in (*_CONFIRMED_BY_EAR, *sites)}
    named: list[str] = []

    def reply(button: str) -> None:
        bench.after(REACTION_S, lambda: bench.press(button))

    def understand(prompt: str) -> None:
        if prompt in _CONFIRMED_BY_EAR:
            reply("ok")
        else:
            named[:] = [prompt.removeprefix("site.").replace("_", " ")]

    def feel(pin: int, high: bool, _time_s: float) -> None:
        if high and named and pin in bench.settings.pins.tactors.values():
            reply("ok" if bench.strapped.get(pin) == named.pop() else "next")

    for card in bench.cards.values():
        card.listen(Ears(phrases(known, understand)).hear)
    bench.header.watch(feel)
