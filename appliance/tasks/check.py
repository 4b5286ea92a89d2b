"""The electrode check: once, or with spoken guidance until every electrode holds."""

from collections.abc import Sequence

from appliance.analysis.signal.contact import Contact, Grade, grade_electrodes, impedances_kohm
from appliance.engine.box import Box
from appliance.engine.messages import Press
from appliance.tasks.shared.measure import measure
from appliance.tasks.shared.speaker import Speaker
from appliance.voice.catalogue import Catalogue
from drivers.amplifier import RATE_HZ, Mode

REMIND_S = 20.0
LONGEST_CHECK_S = 300.0


def check_electrodes(box: Box) -> list[Contact]:
    # Apart, since the chip cannot flag a lead while it excites it.
    resting = measure(box, Mode.EEG, 1.0)
    excited = measure(box, Mode.IMPEDANCE, 1.0)
    kohm = impedances_kohm(excited.eeg_uv, excited.board.series_ohm)
    names = box.settings.amplifier.channels
    return grade_electrodes(names, resting.eeg_uv, RATE_HZ, resting.lead_off, kohm)


def guide_electrodes(box: Box, speaker: Speaker) -> bool:
    """Name one bad electrode at a time and say when it is fixed. False if some stay bad."""
    names = box.settings.amplifier.channels
    speaker.say("check.starting")
    box.presses.clear()
    end_s, remind_s = box.now_s + LONGEST_CHECK_S, 0.0
    named: int | None = None
    while box.now_s < end_s:
        contacts = check_electrodes(box)
        bad = [index for index, contact in enumerate(contacts) if not contact.usable]
        if named is not None and named not in bad:
            speaker.say("check.fixed")
            named = None
        if not bad:
            speaker.say("check.all_good")
            return True
        if named is None or box.now_s >= remind_s:
            named = bad[0]
            if len(bad) == len(names):
                speaker.say("check.all_off", "check.or_go_on")
            else:
                problem = "check.loose" if contacts[named].grade is Grade.OFF else "check.poor"
                place = place_prompts(speaker.catalogue, names, named)
                speaker.say(problem, *place, "check.how_to_fix", "check.or_go_on")
            remind_s = box.now_s + REMIND_S
        if box.next_press(1.0) is Press.OK:
            break
    speaker.say("check.some_bad")
    return False


def place_prompts(catalogue: Catalogue, names: Sequence[str], index: int) -> list[str]:
    """The lead's number, and its place in everyday words where the catalogue has them."""
    place = f"place.{names[index].lower()}"
    number = ["place.number", *catalogue.number(index + 1)]
    return [*number, place] if place in catalogue.prompts else number
