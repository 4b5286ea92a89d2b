"""What the ADS1299's registers hold in each mode (TI data sheet SBAS499C, section 9.6)."""

from drivers.amplifier import Mode

ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET = range(6)
BIAS_SENSP, BIAS_SENSN, LOFF_SENSP, LOFF_SENSN, LOFF_FLIP = range(0x0D, 0x12)
MISC1, MISC2, CONFIG4 = range(0x15, 0x18)
REGISTER_COUNT = 0x18

CHANNELS_BY_ID = {0x1C: 4, 0x1D: 6, 0x1E: 8}
ID_MASK = 0x1F  # the rest is the revision
REFERENCE_ON = 0x80  # in CONFIG3

_GAIN_24 = 0x60
_INPUT = {Mode.EEG: 0, Mode.IMPEDANCE: 0, Mode.SHORTED: 1, Mode.TEST_SIGNAL: 5}


def settings(mode: Mode, channels: int) -> dict[int, int]:
    """Values by address, for a chip with so many channels."""
    on_scalp = mode in (Mode.EEG, Mode.IMPEDANCE)
    electrodes = (1 << channels) - 1 if on_scalp else 0
    values = {
        CONFIG1: 0x96,  # 250 samples a second
        CONFIG2: 0xD0 if mode is Mode.TEST_SIGNAL else 0xC0,
        CONFIG3: 0xEC,  # reference and bias drive on
        LOFF: 0x02 if mode is Mode.IMPEDANCE else 0x00,  # 6 nA, at 31.25 Hz or steady
        BIAS_SENSP: electrodes,
        BIAS_SENSN: 0,
        LOFF_SENSP: electrodes,
        LOFF_SENSN: 0,
        LOFF_FLIP: 0,
        MISC1: 0x20 if on_scalp else 0x00,  # one reference for all, on SRB1
        CONFIG4: 0x02 if mode is Mode.EEG else 0x00,  # lead-off flags need the steady current
    }
    for channel in range(channels):
        values[CH1SET + channel] = _GAIN_24 | _INPUT[mode]
    return values


def first_difference(wanted: dict[int, int], found: bytes) -> str | None:
    for address, value in wanted.items():
        status_bit = 0x01 if address == CONFIG3 else 0x00
        if found[address] & ~status_bit != value:
            return f"register {address:02X} holds {found[address]:02X}, not {value:02X}"
    return None
