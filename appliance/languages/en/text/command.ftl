### What the commands print about records and about the box.

command-report = Report: { $path }

## Whose record it is. In the other texts, $patient is command-patient-code.

command-patient-code =
    { $simulated ->
        [yes] { $code } (simulated)
       *[no] { $code }
    }
command-patient = Patient { $patient }
command-first-patient = { $patient } is a new patient.
command-new-patient = { $patient } is a new patient; the others are { $others }.
command-and-more = { $codes } and more
command-add-patient = Add { $code }?

## bedside patient

command-profile = The profile of { $patient }
command-visits =
    { $count ->
        [one] { $count } visit
       *[other] { NUMBER($count, useGrouping: 1) } visits
    }
command-runs =
    { $count ->
        [one] { $count } run
       *[other] { NUMBER($count, useGrouping: 1) } runs
    }
command-no-patients = There are no patients yet.
# $runs is command-runs.
command-erase = Erase { $patient }, with { $runs }, for good?
command-erased = Erased { $patient }, with { $runs }.
command-other-record =
    { $simulated ->
        [yes] This code also has a simulated record, which --simulated --erase erases.
       *[no] This code also has a real record, which --real --erase erases.
    }

## bedside history, crsr and export

command-simulated-runs = This code also has simulated runs, which --simulated shows.
command-scores =
    { $count ->
        [one] { $patient }: { $count } CRS-R score
       *[other] { $patient }: { NUMBER($count, useGrouping: 1) } CRS-R scores
    }
command-scores-added = { command-scores }, { $added } new
command-set-aside = Run { $run } is set aside. It stays listed, and --undo lets it count again.
command-counts-again = Run { $run } counts again.
command-freed = The EEG of conversations is no longer on the box, which freed { $megabytes } MB. Keep that copy. All results stay.
command-dropped-earlier = Keep the earlier copies too. Only they hold the EEG of { $runs } of these runs.
command-copied-damaged = Damaged, and copied as it is: { $path }
command-copied =
    The record of { $patient } is copied and verified: { $path }
    If that is a USB stick, it may be pulled out now.

## bedside date, update and serve

command-date-not-trusted = It is not trusted. Set it: bedside date YYYY-MM-DD HH:MM --zone ZONE
command-date-not-kept = No battery clock has this time, so it is lost when the box is switched off.
command-installed = Version { $version } is installed. The box restarts now.
command-open-page = Open { $address } and type the code { $code } within { $minutes } min.

## bedside calibrate

command-forgotten = Forgotten.
command-approved = Approved.
command-nothing-measured = Nothing was measured.
command-meter-reading = What did the meter show, in dB SPL
command-measured = { UPPER_FIRST($part) }:
command-delay = { $delay_ms } ms, with a jitter of { $jitter_ms } ms.
command-level = { $level_db } dB at full scale.
command-not-usable = Not usable: { $problem }.
command-stored = Stored.
