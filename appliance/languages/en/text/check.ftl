### What `bedside check` prints.

# The headings of five columns, which are 16, 5, 6, 7 and 10 characters wide.
check-columns =
    Electrode
    Grade
    kΩ
    Hum µV
    Offset mV
check-grade-good = good
check-grade-fair = fair
check-grade-poor = poor
check-grade-off = off
check-advice-lead-off = it is off the skin or unplugged; put it back
check-advice-railed = its signal is at the amplifier's limit; add gel and check the lead
check-advice-flat = it gives no signal; check the lead
check-advice-no-reference = the reference clip is off; put it back on the ear
check-advice-bridged = it shows the same signal as another; wipe away the gel between them
check-advice-impedance = its contact is weak; part the hair and add gel
check-advice-hum = it picks up mains hum; add gel and move mains cables away
check-fix = Fix before a run: { $electrodes }.
check-all-usable = Every electrode is usable.
