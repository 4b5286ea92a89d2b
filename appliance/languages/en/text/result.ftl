### What the commands print after a question, a need, a call, spelling, practice or a screen.

result-recording = Recording: { $path }
# Padded, so that the path stands under that of the recording.
result-report = Report:    { $path }
result-left-out = Left out for poor contact: { $electrodes }.
result-older-format = This run has an older format, or its EEG was dropped. Its stored result is shown.

## bedside ask

result-answer-yes = Answer: yes, after { $seconds } s.
result-answer-no = Answer: no, after { $seconds } s.
result-disputed = The patient then objected to it, so treat the question as not answered.
result-silent = No response could be seen to: { $options }.
result-relay = The relay was closed.
# $meaning is one of the texts course-score-...
result-score = { $right } right, { $wrong } wrong and { $unclear } unclear: { $meaning } (p = { $p }).

## Why there is no answer or, with $of_need, no need.

result-why-unclear =
    { $of_need ->
        [yes] That does not mean that the patient needs nothing.
       *[no] No clear answer after { $seconds } s. That is neither a yes nor a no.
    }
result-why-disagreed = No clear answer: it was not the same both times. That is neither a yes nor a no.
result-why-swapped = No clear answer: the left and right tactors may be swapped.
result-why-taken-back = The patient did not confirm what was read, so nothing counts.
result-why-unfinished = It was cut short.
result-why-reversed = Nothing was asked: the known answers came out reversed. Asking opens again once `bedside ask --known` beats guessing.
result-why-no-passed-screen = Nothing was asked: another screen is needed first.
result-why-too-weak = Nothing was asked: Bedside cannot read the responses well enough yet. `bedside practice` helps it to learn.
result-why-not-confirmed = Nothing was asked: today's check of the responses was not passed.
result-why-not-open =
    { $of_need ->
        [yes] Nothing was offered: the training or the switch's check was not passed.
       *[no] Nothing was asked: the check of the switch was not passed.
    }

## bedside needs and listen. $outcome is course-chose or one of its neighbours.

result-no-need = { $outcome }.
result-need = { $outcome }. The need took { $seconds } s.
result-calls =
    { $calls ->
        [one] { $calls } call in { $minutes } minutes.
       *[other] { NUMBER($calls, useGrouping: 1) } calls in { $minutes } minutes.
    }
result-listened-time = The time was up.
result-listened-rest = The patient asked to rest.
result-listened-electrodes = The signal became too poor.
result-listened-battery = The battery is low.
result-listened-unsure = Too many signs of calling could not be confirmed.

## bedside spell

result-no-synthesiser = Without { $program }, words are spelt out, and none are offered by ear.
result-text = Text: "{ $spelled }"
result-text-unconfirmed = The patient has not confirmed this text.
result-spelled-end = The patient chose to end.
result-spelled-unclear = It ended because three tries in a row gave no clear letter, or the same one.
result-spelled-time = It ended after an hour.
result-spelled-stopped = It was stopped.
result-spelled-not-open = Nothing was spelt: the training or the switch's check was not passed.
result-spelled-not-confirmed = Nothing was spelt: the cued blocks did not confirm the decoder today.
result-pace = Time: { $seconds } s, or { $each } s a letter. Tries without a letter: { $misses }.
result-against-known = Against "{ $known }": { $percent }% of { $choices } choices right, { NUMBER($bits, minimumFractionDigits: 1) } bits a minute.
result-training =
    { $sequences ->
        [0] Training words: { $percent }% of letters right, { NUMBER($bits, minimumFractionDigits: 1) } bits a minute; sequences to 70%: not reached.
       *[other] Training words: { $percent }% of letters right, { NUMBER($bits, minimumFractionDigits: 1) } bits a minute; sequences to 70%: { $sequences }.
    }
result-left-out-at-times = Left out at times for poor contact: { $electrodes }.

## bedside practice and screen

result-not-ready = Not ready for questions yet. Practise again after a rest.
result-ready = Ready for questions. An answer should take about { $seconds } s.
result-switch =
    { $confirmed ->
        [yes] The patient worked the switch as asked.
       *[no] The check was not passed.
    }
result-presses = In { $rounds } rounds, { $hits } presses followed "press" and { $false_presses } followed "wait" (p = { $p }).
result-switch-timing = A press comes about { $seconds } s after the word. Accidents are taken to come { $accidents } times a minute at most.
result-all-skipped = Every test was skipped.
result-suggested = Suggested: { $paradigm }. To keep it: { $command }
