### The self-test, as its command prints it, and as its report and the page show it.

selftest-part-pins = pins
selftest-part-chip = chip
selftest-part-signal = test signal
selftest-part-noise = shorted noise
selftest-part-rate = sample rate
selftest-part-speaker = speaker
selftest-part-headphones = headphones
selftest-part-tactor =
    { $tactor ->
        [left] left tactor
        [right] right tactor
       *[distractor] distractor tactor
    }
selftest-part-storage = storage
selftest-part-power = power
selftest-state-passed = passed
selftest-state-failed = failed
selftest-state-unknown = unknown

## What to do about a part that failed.

selftest-remedy-pins = Run this on a Raspberry Pi, with the bedside service stopped.
selftest-remedy-chip = Reseat the EEG board and check its battery and the [amplifier] settings.
selftest-remedy-signal = Charge the battery. If it fails again, replace the EEG board.
selftest-remedy-noise = Unplug every mains cable and charger. If it fails again, replace the EEG board.
selftest-remedy-rate = Check the DRDY wire, and that nothing else uses the SPI bus.
selftest-remedy-tactor = Check its plug, its driver circuit and its pin in the [pins] settings.
selftest-remedy-speaker = Check its plug, the volume and sound.room_device in the settings.
selftest-remedy-headphones = Check their plug and sound.patient_device in the settings.
selftest-remedy-storage = Export each patient with --free-space, or replace the card.
selftest-remedy-power = Charge the battery, or use one that gives 3 A over a short, thick cable.

## What was found.

selftest-not-tried-without = not tried without the { $part }
selftest-not-tried = not tried: { $fault }
selftest-no-pins = the settings use none
selftest-pins = tactors, lamp, relay and buttons are claimed
selftest-no-signal = the amplifier has no test signal
selftest-signal = ±{ $found_uv } µV on channel { $channel }, for ±{ $expected_uv }
selftest-no-short = the amplifier cannot short its inputs
selftest-noise = { $found_uv } µV RMS on channel { $channel }, for { $least_uv } to { $most_uv }
selftest-rate =
    { $gaps ->
        [0] { $found_hz } a second, for { $expected_hz }; { $lost } lost
       *[other] { $found_hz } a second, for { $expected_hz }; { $lost } lost, with { $gaps } gaps too long to bridge
    }
selftest-approved = their loudness was approved by ear
selftest-not-approved = no one listened to approve their loudness
selftest-no-press = no one pressed OK or NEXT
selftest-confirmed = confirmed with OK
selftest-denied = denied with NEXT
selftest-storage = writable, { $free_mb } MB free
selftest-power-unknown = this computer does not report under-voltage
selftest-power =
    { $sagging ->
        [yes] the supply is too low
       *[no] no under-voltage
    }

## The report.

selftest-title = Self-test
selftest-system = System
selftest-all-passed = Every part passed
selftest-some-failed = { $failed } of { $parts } parts failed
selftest-some-unknown = No part failed, but some are not known
selftest-calibration-tactors = tactors' delay
selftest-calibration-sound = sound's delay
selftest-calibration-display = display's delay
selftest-calibration-level = sound level
selftest-never-measured = never measured
selftest-run = Run { $command }.
selftest-level = { $level_db } dB at full scale
selftest-delay = { $delay_ms } ms, with a jitter of { $jitter_ms } ms
selftest-settings = Settings
selftest-no-patient = This page holds nothing about any patient. Send it with any question about this box.
