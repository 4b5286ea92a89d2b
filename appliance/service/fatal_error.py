"""Says why the service cannot go on, straight to the sound card: no pin is touched."""

from contextlib import closing, suppress

import numpy as np

from appliance.engine.hardware import Hardware
from appliance.engine.loudness import at_level, room_dbfs
from appliance.errors import BadInput
from appliance.voice.clips import load_clips
from drivers.errors import DeviceFault
from drivers.sound import Sound

PUMP_S = 0.01


def say_fatal_error(hardware: Hardware, prompt: str) -> None:
    """If the sound or the voice is what failed, nothing is said."""
    sound, clock = hardware.settings.sound, hardware.clock
    with suppress(DeviceFault, BadInput), closing(hardware.sound(sound.room_device)) as output:
        frames = load_clips(hardware.settings.language).frames(prompt)
        mono = at_level(frames, room_dbfs(sound.volume, sound))
        output.play([Sound(0, np.column_stack([mono, mono]), tag=0)])
        while not output.pump():
            clock.sleep_until(clock.now() + PUMP_S)
