"""The event labels of a stored run. MNE reads `/` as a hierarchy and `BAD_` as a span to skip."""

from appliance.records.recording import Role

BLOCK = "block"  # "block" or "block/<cued option>", just before the block's first stimulus
END = "end"  # the last event is "end/<outcome>"
ERROR_SHARES = "look"  # "look/<paradigm>/<key>/<number>", for a run with several chances
LOST = "BAD_lost"  # spans samples that never arrived
BROKEN_SOUND = "BAD_sound"  # spans a gap in the patient's sound
DROPPED_FRAME = "BAD_frame"  # stands in place of a flash that a dropped frame spoiled
PADDING = "BAD_padding"  # spans the samples that only fill up the file
VOID_BLOCK = "BAD_block"  # spans a block that was broken off or repeated; its stimuli do not count


def block_label(cue: str | None) -> str:
    return f"{BLOCK}/{cue}" if cue else BLOCK


def stimulus_label(role: Role, option: str | None) -> str:
    """Make an event label such as "target/left", or "standard" if there is no option."""
    return f"{role.name.lower()}/{option}" if option else role.name.lower()


def parse_stimulus_label(label: str) -> tuple[Role, str | None] | None:
    """Return the role and option in a label of any letter case, or None if it is no stimulus."""
    word, _, option = label.strip().partition("/")
    role = Role.__members__.get(word.strip().upper())
    return None if role is None else (role, option.strip().lower() or None)
