"""A sound card through pyalsaaudio 0.10 or 0.11."""

import ctypes
import errno
from contextlib import suppress
from typing import Any

from drivers.errors import Device, DeviceFault
from drivers.sound import SOUND_RATE_HZ, Underrun
from drivers.sound_cards import card_names

_PERIOD_FRAMES = 441  # 10 ms, the least that the Pi's headphone jack takes
_PERIODS = 10
_BUFFER_LIMITS_S = (0.04, 0.25)


class AlsaPcm:
    """A non-blocking stream that raises Underrun or DeviceFault, however the library tells them."""

    def __init__(self, alsaaudio: Any, pcm: Any, name: str, info: dict[str, Any]) -> None:
        self.name = name
        self.card: int = info["card_no"]
        self.buffer_frames: int = info["buffer_size"]
        self._alsaaudio = alsaaudio
        self._pcm = pcm
        self._avail = getattr(pcm, "avail", self._avail_from_stamp)

    def free_frames(self) -> int:
        free: int = self._avail()
        if free == -errno.EPIPE or free > self.buffer_frames:
            raise Underrun
        if free < 0:
            raise self._gone()
        return free

    def stamp(self) -> tuple[float, int]:
        seconds, nanoseconds, free = self._pcm.htimestamp()
        return seconds + nanoseconds * 1e-9, free

    def write(self, data: bytes | memoryview) -> int:
        try:
            taken: int = self._pcm.write(data)
        except self._alsaaudio.ALSAAudioError:
            if self._pcm.state() == self._alsaaudio.PCM_STATE_XRUN:  # 0.10 raises on an underrun
                raise Underrun from None
            raise self._gone() from None
        if taken < 0:
            raise Underrun
        return taken

    def drop(self) -> None:
        # A card that is gone is silent already, and the next write says that it is gone.
        with suppress(self._alsaaudio.ALSAAudioError):
            self._pcm.drop()

    def close(self) -> None:
        self.drop()  # or closing would wait for what is queued
        self._pcm.close()

    def _avail_from_stamp(self) -> int:
        """0.10 has no avail(), and its htimestamp() hides errors: only the state shows them."""
        free: int = self._pcm.htimestamp()[2]
        state = self._pcm.state()
        if state == self._alsaaudio.PCM_STATE_XRUN:
            return -errno.EPIPE
        return -errno.ENODEV if state == self._alsaaudio.PCM_STATE_DISCONNECTED else free

    def _gone(self) -> DeviceFault:
        return DeviceFault(Device.SOUND, f"sound card {self.name} is gone; check its cable")


def open_pcm(alsaaudio: Any, device_name: str) -> AlsaPcm:
    """Open stereo 16-bit playback at SOUND_RATE_HZ through pyalsaaudio or its emulated twin."""
    try:
        pcm = alsaaudio.PCM(
            type=alsaaudio.PCM_PLAYBACK,
            mode=alsaaudio.PCM_NONBLOCK,
            device=device_name,
            rate=SOUND_RATE_HZ,
            channels=2,
            format=alsaaudio.PCM_FORMAT_S16_LE,
            periodsize=_PERIOD_FRAMES,
            periods=_PERIODS,
        )
    except (alsaaudio.ALSAAudioError, ValueError) as error:
        reason = str(error).partition(" [")[0].lower()
        cards = ", ".join(card_names(alsaaudio)) or "none"
        raise DeviceFault(
            Device.SOUND, f"cannot open sound card {device_name!r}: {reason} (cards found: {cards})"
        ) from None
    info = pcm.info()
    if problem := _unusable(info):
        pcm.close()
        raise DeviceFault(
            Device.SOUND, f"sound card {device_name!r} {problem}; try its plughw: name"
        )
    # Without stamps, a position is timed when it is read.
    with suppress(alsaaudio.ALSAAudioError, RuntimeError):
        pcm.set_tstamp_mode(alsaaudio.PCM_TSTAMP_ENABLE)
        pcm.set_tstamp_type(alsaaudio.PCM_TSTAMP_TYPE_MONOTONIC)
    return AlsaPcm(alsaaudio, pcm, repr(device_name), info)


def open_alsaaudio() -> Any:
    """Import pyalsaaudio, or raise a DeviceFault that says how to install it."""
    try:
        import alsaaudio
    except ImportError:
        raise DeviceFault(
            Device.SOUND, "sound needs pyalsaaudio; install Bedside with its 'hardware' extra"
        ) from None
    _silence_libasound()
    return alsaaudio


def _unusable(info: dict[str, Any]) -> str | None:
    """ALSA replaces settings that a card cannot do, and does not say so."""
    rate_hz, channels, form = info["rate"], info["channels"], info["format_name"]
    if (rate_hz, channels, form) != (SOUND_RATE_HZ, 2, "S16_LE"):
        return (
            f"offers {channels}-channel {form} at {rate_hz} Hz,"
            f" not 2-channel S16_LE at {SOUND_RATE_HZ} Hz"
        )
    buffer_s = info["buffer_size"] / rate_hz
    if not _BUFFER_LIMITS_S[0] <= buffer_s <= _BUFFER_LIMITS_S[1]:
        return f"offers a buffer of {buffer_s * 1000:.0f} ms, not about 100 ms"
    return None


def _silence_libasound() -> None:
    # The handler is a C function that ignores its arguments. One in Python could deadlock:
    # plugins report from their own threads while pyalsaaudio waits for them with the GIL held.
    with suppress(OSError):
        ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(ctypes.CDLL(None).getpid)
