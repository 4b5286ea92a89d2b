### Words that the reports, the commands and the page share.
###
### These files are in Fluent's syntax: https://projectfluent.org/fluent/guide/
### - Each line of a text that has several lines is shown as a paragraph of its own.
### - A flag such as $simulated is "yes" or "no".
### - Numbers come with their decimals. NUMBER($n, useGrouping: 1) adds a thousands separator.
### - UPPER_FIRST and LOWER_FIRST change the case of a first letter. The browser, which reads this
###   file and page.ftl, does not have them.

common-join-and = { $first } and { $last }
common-join-or = { $first } or { $last }
common-number = { $value }
common-count = { NUMBER($value, useGrouping: 1) }
common-simulated = This is a simulation. It says nothing about any real patient.

## The state of a channel in a recording.

common-channel-good = good
common-channel-flat = flat
common-channel-railed = railed
common-channel-noisy = noisy
common-channel-missing = missing
common-channel-no-reference = no-reference
common-channel-bridged = bridged

## What `bedside calibrate` measures.

common-measured-tactors = the tactors' delay
common-measured-sound = the sound's delay
common-measured-display = the display's delay
common-measured-level = the sound level

## The outcome for one part in the self-test.

common-tested-passed = ✓ Passed
common-tested-failed = ✕ Failed
common-tested-unknown = ? Not known

## The subscales of the Coma Recovery Scale-Revised.

common-subscale-auditory = Auditory
common-subscale-visual = Visual
common-subscale-motor = Motor
common-subscale-oromotor = Oromotor
common-subscale-communication = Communication
common-subscale-arousal = Arousal
