### What all reports share, and the report of a screen. Texts with <b> are HTML.

report-title = Bedside: { $title }
report-footer-simulated = Bedside · SIMULATED, not a real patient
# In the syntax of CSS: keep the quotation marks and the counters.
report-footer-page = "Page " counter(page) " of " counter(pages)
report-notice = Bedside is not a certified medical device. Read this beside a clinical examination, and never base a decision about care on it alone. Made by Bedside { $version }.
report-means = What this means
report-does-not-mean = What it does not mean

## The facts in a report's header.

report-fact-patient = Patient
report-fact-date = Date
report-fact-paradigm = Paradigm
report-as-published = { $paradigm }, as published
report-fact-tactor =
    { $tactor ->
        [left] Left tactor
        [right] Right tactor
       *[distractor] Distractor tactor
    }
report-fact-ear = Ear
report-fact-level = Level
report-level = { $level_db } dB
report-fact-pace = Pace
report-fact-ended = Ended
report-ended-early = early; the stages that were whole are judged
report-fact-recordings =
    { $count ->
        [one] Recording
       *[other] Recordings
    }

## The first sheet of a screen's report.

report-screen = EEG screen
report-inexact = <b>Inexact test.</b> { $reason }
report-signal-quality = Signal quality
report-signal-counts = Good electrodes: <b>{ $good } of { $electrodes }</b>. Clean epochs: <b>{ NUMBER($clean, useGrouping: 1) } of { NUMBER($epochs, useGrouping: 1) }</b>. Blocks: <b>{ $blocks }</b>.
report-electrode-noise = { NUMBER($noise_uv, useGrouping: 1) } µV
report-electrode-artefacts = { $percent } %
report-electrodes-caption = Under each electrode: the usual size of its filtered signal, and the share of the time that artefacts went far beyond that.
report-unmeasured = Never measured by this box's calibration, and only assumed: { $parts }.
report-notes = Notes

## The sheet of evidence.

report-evidence = The evidence
report-responses = Average responses at { $electrode }
report-in-place-of-cz =
    { $has_cz ->
        [yes]
            { $is_near ->
                [yes] Cz was left out, so the nearest good one is shown.
               *[no] Cz was left out, so the quietest good one is shown.
            }
       *[no]
            { $is_near ->
                [yes] No electrode is named Cz, so the nearest good one is shown.
               *[no] No electrode is named Cz, so the quietest good one is shown.
            }
    }
report-responses-caption = Filtered { $low_hz }–{ $high_hz }{"\u00a0"}Hz without phase shift, against the recording's own reference electrode. Positive is up, and bands are one standard error. The tests weigh all good electrodes together, so they can find what one electrode does not show.
report-redraws-caption =
    { $exact ->
        [yes] { NUMBER($count, useGrouping: 1) } redraws. To pass, the recording must lie beyond the dotted line.
       *[no] { NUMBER($count, useGrouping: 1) } redraws. This test is inexact, so no place on the scale is a pass.
    }
report-one-chance-of-several = This was one chance of several, and p is raised to allow for that.
report-how-to-read = How to read the redraws
report-method = Each test is run again with the labels redrawn at random. The grey heap is what chance alone gives, and p is the share of it that is as strong as this recording. No sign or latency is assumed, since a patient's response is often late or inverted.
report-decoder = A decoder told single target stimuli from all others with an AUC of { $auc } on data that it was not trained on (0.5 is chance). That plays no part in the finding.

## Within the figures, where there is little room. A description is for screen readers.

report-time-axis = Time after the stimulus (ms)
report-line-target =
    { $has_rival ->
        [yes] Cued
       *[no] Rare
    }
report-line-ignored = Uncued
report-line-rare = Rare, no cue
report-line-standard = Frequent
report-legend = { $line } ({ NUMBER($epochs, useGrouping: 1) } epochs)
report-responses-description = Average response to each kind of stimulus
report-rare-minus-frequent = Rare minus frequent
report-cued-minus-uncued = Cued minus uncued
report-difference-description = Difference wave: { $name }
report-this-recording =
    { $off_scale ->
        [yes] This recording, off the scale →
       *[no] This recording
    }
report-strength-axis = Strength of the difference →
report-redraws-axis = Redraws
report-redraws-description = This recording among the redraws: { $name }
