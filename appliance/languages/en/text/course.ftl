### A patient's course over all visits: `bedside history`, its report, and the page.
### No wording may say or hint "not conscious", or blame the patient.

course-headline-unusable = No verdict yet: there is no usable screen
course-headline-no-response = No response is established so far
course-headline-odd-stimulus = The brain has noticed the rare stimuli
course-headline-follows-instruction = The brain's response has followed the instruction

## The two questions. An answer is followed by a detail in brackets.

course-question-odd-stimulus = Has the brain noticed the rare stimuli?
course-question-attention = Has the response followed the instruction?
course-untested = no run has tested it
# $sign is = or <.
course-evidence =
    { $runs ->
        [one] p { $sign } { $p } over { $runs } run
       *[other] p { $sign } { $p } over { NUMBER($runs, useGrouping: 1) } runs
    }
course-needs = { $evidence }; needs { $level } or less
course-shown = { $evidence }; shown at run { $run }

## What the verdict means.

course-means-unusable = The verdict adds up screens, and none has given a result yet.
course-means-no-response = Taken together, the screens do not yet give enough evidence of a response. Try other times of day, sites and senses: every screen adds to the evidence.
course-means-odd-stimulus = Taken together, the screens show that the stimuli reach the brain and are told apart. They do not yet show that the instruction was followed.
course-means-follows-instruction = Taken together, the screens show a response that depended on what the person was asked to attend to. That is evidence that they understood and acted.
course-not-yet-enough =
    { $screens ->
        [one] { $screens } screen did find instruction following.
       *[other] { NUMBER($screens, useGrouping: 1) } screens did find instruction following.
    } That is not yet enough for a verdict that is read after every visit, so screen again to confirm it.
course-works-switch = The person worked a switch on cue at run { $run }. That is behaviour, so it is not part of this verdict on the EEG, and they can answer with the switch.
course-faded = Later screens do not bear this out. The person may have changed, or a screen may be filed under the wrong patient; if so, set it aside.
course-set-aside = Set aside: { $reason } (it was: { $outcome })
course-by-the-buttons = by the buttons on the box
course-screens-set-aside = Screens that are set aside: { $screens }. Each counts as the worst, so that setting aside cannot make a verdict.
course-lost =
    { $screens ->
        [one] The result of { $screens } screen is lost, and counts as the worst.
       *[other] The result of { NUMBER($screens, useGrouping: 1) } screens is lost, and counts as the worst.
    }
course-cannot-answer = With { $paradigm }, the responses cannot be read well enough yet; practice helps.
course-time-to-answer = With { $paradigm }, an answer should take about { $seconds } s.
course-beyond-behaviour =
    { $has_verdict ->
        [yes] The EEG shows more than behaviour does.
       *[no] The EEG may show more than behaviour does.
    } It gave evidence of instruction following at run { $run }, while the CRS-R of { $day } ({ $category }) saw no response to command. Consider a new examination.

## What the verdict does not mean. The command prints only the first line.

course-limits-follower =
    This is not proof: chance gives it to up to 1 in { $patients } patients who never follow, however often they are screened.
    It is not a diagnosis or a forecast, and it does not show that the person can follow today, answer questions or make decisions.
course-limits = This does not show that the person cannot feel, hear or understand.

## The kinds of run.

course-task-screen = screen
course-task-confirm = confirm
course-task-training = training
course-task-practice = practice
course-task-switch = switch
course-task-question = question
course-task-spell = spell
course-task-needs = needs

## What came of one run. A text with $outcome adds something to one of the others.

course-finding-unusable = Unusable
course-finding-no-response = No clear response
course-finding-perhaps-odd-stimulus = Inexact test: may have noticed the rare stimuli
course-finding-odd-stimulus = Noticed the rare stimuli
course-finding-perhaps-follows-instruction = Inexact test: may have followed the instruction
course-finding-follows-instruction = Followed the instruction
course-ending-stopped = Stopped
course-ending-fault = Fault
course-ending-unfinished = Unfinished
course-ended = { $outcome } ({ LOWER_FIRST($ending) })
course-ended-afterwards = { $outcome } ({ LOWER_FIRST($ending) } after that)
course-answer-yes = Answered yes
course-answer-no = Answered no
course-answer-none = No clear answer
course-asked = Asked “{ $question }” { $outcome }
course-asked-twice = { $outcome }, asked twice
course-unconfirmed = { $outcome } (not confirmed by the patient)
course-objected = { $outcome }, but the patient objected
course-truth-yes = { $outcome } (true answer: yes)
course-truth-no = { $outcome } (true answer: no)
# $meaning is one of the five texts that follow.
course-known-answers = { $outcome }. Known answers: { $right } of { $answered } right; { $meaning }
course-score-beats-guessing = better than chance
course-score-reversed = yes and no seem to be reversed
course-score-misread = some were misread
course-score-too-few = too few were clear to judge
course-score-too-alike = too few clear ones of each kind to judge
course-spelled = Spelled “{ $spelled }”
course-ready-to-spell =
    { $ready ->
        [yes] Ready for spelling
       *[no] Not ready for spelling
    }
course-ready-to-answer =
    { $ready ->
        [yes] Ready for questions
       *[no] Not ready for questions
    }
course-switch =
    { $confirmed ->
        [yes] Worked the switch on cue
       *[no] No clear use of the switch
    }: a press after { $hits } of { $rounds } cues to press, and after { $false_presses } of { $rounds } cues to wait (p = { $p })
course-completed = Completed
course-not-saved = No result was saved
course-no-call = A sign of calling was checked; no call
course-called = Called. { $outcome }
course-no-choice = No clear choice
# $need is a list of the texts that follow, or the family's own words.
course-chose = Chose “{ $need }”
course-need-pain = pain
course-need-breathing = breathing
course-need-position = position
course-need-mouth = mouth
course-need-temperature = temperature
course-need-toilet = toilet
course-need-company = company
course-need-rest = rest
course-need-spell = spell
course-need-head = head
course-need-chest = chest
course-need-belly = belly
course-need-back = back
course-need-left-arm = left arm
course-need-right-arm = right arm
course-need-left-leg = left leg
course-need-right-leg = right leg
course-need-elsewhere = elsewhere
course-need-mild = mild
course-need-moderate = moderate
course-need-severe = severe

## The lines that the command prints. The numbers in a row come padded with spaces.

course-patient =
    { $visits ->
        [one] Patient { $patient }: { $visits } visit
       *[other] Patient { $patient }: { NUMBER($visits, useGrouping: 1) } visits
    }
course-row = visit { $visit } run { $run } { $started }  { $task }, { $paradigm }: { $outcome }
course-row-left-out = { $outcome } (left out: { $electrodes })
course-row-missing = {"          "}run { $run } damaged or deleted
course-row-scores = { $day }  { $category }  total { $total }  ({ $subscores })
course-row-damaged = Damaged, and left out: { $path }
course-started =
    { $trusted ->
        [yes] { $time }
       *[no] { $time } (clock not set)
    }

## The first sheet of the report.

course-title = Course
course-fact-dates = Dates
course-from-to = { $first } to { $last }
course-dates-unknown = not known
course-fact-visits = Visits
course-fact-runs = Runs
course-last-visits = The last { $count } visits
course-all-visits = Visit by visit
course-timeline-caption = Each dot is one screen, judged alone.
course-visit = Visit
course-day = Day
# A date pattern as Unicode defines it: https://unicode.org/reports/tr35/tr35-dates.html
course-day-pattern = dd MMM
course-time = Time
course-inexact = Inexact test
course-no-result = No result
course-electrodes-left-out = Electrodes left out
course-clear-answers = Clear answers
course-clear-of-asked = { $clear } of { $asked }
course-category-near = CRS-R near that day
course-total-near = CRS-R total

## The figures. A description is for screen readers.

course-record = The record
course-evidence-heading = The evidence, added up run by run
course-evidence-caption = Each screen raises or lowers a line. It is enough to reach the dotted line once.
course-evidence-description = The evidence after each run
course-evidence-odd-stimulus = Notices rare stimuli
course-evidence-attention = Follows the instruction
course-evidence-ticks =
    Against
    Start
    Enough
course-run-axis = Run
course-model-heading = What Bedside has learnt with { $paradigm }
course-model-caption = The wave is what attention adds, as learnt from all cued runs up to each one. Filtering makes it smaller than at the scalp. A time is left out where no answer could be expected.
course-model-wave = Wave (µV)
course-model-time = Time to answer (s)
course-model-description = { $quantity } after each { $paradigm } run

## The tables.

course-runs-heading = Every run
course-runs-columns =
    Visit
    Run
    Started
    What
    Result
    p, rare
    p, cued
    Left out
course-clock-not-set = clock not set
course-counts-against = (counts against)
course-not-counted = (not counted)
course-more-than-seen = More than the CRS-R saw
course-none-left-out = none
course-runs-caption = Runs stand in the order they were made, whatever the clock said. The p-values are each run's own: rare against frequent stimuli, and cued against uncued. The last column names the electrodes that were left out.
course-times-heading = Screens by time of day
# Six hours each, from midnight.
course-parts-of-day =
    Night
    Morning
    Afternoon
    Evening
course-scores-heading = Coma Recovery Scale-Revised
course-scores-total = Total
course-scores-category = Category
course-scores-caption = UWS: unresponsive wakefulness. MCS-, MCS+: minimally conscious, without and with signs of language. EMCS: emerged. A visit is compared with the best score within { $days } days of it.
course-damaged-heading = Damaged or missing
course-missing-runs = Runs that are damaged or were deleted: { $runs }.
course-damaged-file = Damaged: { $file }
