### What a screen found, as the commands print it and its report shows it.
### No wording may say or hint "not conscious", or blame the patient.

finding-headline-unusable = No finding: this recording cannot be used
finding-headline-no-response = No clear response this time
finding-headline-perhaps-odd-stimulus = The brain may have noticed the rare stimuli
finding-headline-odd-stimulus = The brain noticed the rare stimuli
finding-headline-perhaps-follows-instruction = The brain's response may have followed the instruction
finding-headline-follows-instruction = The brain's response followed the instruction
finding-simulated = Simulated: { LOWER_FIRST($headline) }

## The two questions, and their answers.

finding-question-odd-stimulus = Did the brain notice the rare stimuli?
finding-question-attention = Did the response follow the instruction?
finding-answer-yes = Yes
# The test passed, but it is inexact.
finding-answer-perhaps = Perhaps
finding-answer-not-shown = Not shown
finding-answer-not-tested = Not tested
# $detail is one of the texts that follow.
finding-answered = { $question } { $answer } ({ $detail }).
finding-detail =
    { $exact ->
        [yes] p = { $p }; needs { $level } or less
       *[no] p = { $p }; needs { $level } or less; inexact test
    }
finding-untested-unusable = the recording cannot be used
finding-untested-odd-stimulus = there were no frequent stimuli to compare with
finding-untested-attention = there was no uncued rare stimulus to compare with

## What a finding means, and what to do next.

finding-means-unusable = Put that right and try again.
finding-means-no-response =
    This recording did not give enough evidence of a response to the stimuli.
    Responses come and go. Try again at another time of day, or with another site or sense.
finding-means-perhaps-odd-stimulus =
    The EEG differed between rare and frequent stimuli. Noticing them would cause that, but this recording cannot rule out other causes.
    Confirm it with a screen whose stimuli come in a random order.
finding-means-odd-stimulus =
    The EEG differed between rare and frequent stimuli, which is a sign that they reach the brain and are told apart. That can happen without effort.
    { $attention_tested ->
        [yes] Screen again on other days: one short run is often too weak to show attention.
       *[no] To test instruction following, use a paradigm with two rare stimuli.
    }
finding-means-perhaps-follows-instruction =
    The EEG differed between cued and uncued stimuli. Attention would cause that, but this recording cannot rule out other causes.
    Confirm it with a screen of at least 12 randomly cued blocks.
finding-means-follows-instruction =
    The response depended on which stimulus the person was asked to attend to. That is evidence that they understood the instruction and acted on it.
    Confirm it on another day, then try questions whose answers are known.

## What a finding does not mean. The commands print only the first line.

finding-often-missed = EEG and fMRI tests miss most patients who visibly follow commands: only 38{"\u00a0"}% were found in a large study (Bodien et al. 2024, NEJM 391:598).
finding-limits-unusable = It says nothing about the person, either way.
finding-limits-no-response =
    This does not show that the person cannot feel, hear or understand.
    Sleep, medicines and a poor signal can all hide a response. { finding-often-missed }
finding-limits-odd-stimulus =
    This does not show whether the person can understand or follow an instruction.
    { finding-often-missed }
finding-limits-follows-instruction =
    { $exact ->
        [yes] One screen is not proof. Chance alone gives this finding in up to 1 of { $screens } screens.
       *[no] One screen is not proof. An inexact test can pass more often by chance than its p-value says.
    }
    It is not a diagnosis or a forecast, and it does not show that the person can answer questions or make decisions.

## Warnings and notes.

finding-inexact = Inexact test: { $reason }
finding-silent-distractor = No response to the distractor could be seen. That is common, but check that it works.
# $option is the name of the stimuli in the recording, such as "left".
finding-silent-site = No response to the “{ $option }” stimuli could be seen, although others brought one. Check that tactor or earphone. If it works, the person may feel or hear little there: try another site or sense.
finding-channels-used = Channels used: { $channels }.
finding-electrodes-left-out = Electrodes left out: { $electrodes }.
finding-samples-lost = Samples lost: { NUMBER($count, useGrouping: 1) }. Brief gaps were bridged.
finding-recording-left-out = { $recording } was left out. { $reason }
finding-recording-repeated = This run was given again as { $recording }, and is counted once.

## Why a test is inexact.

-single-stimuli = so single stimuli were compared, and a difference between the sides could pass.
finding-because-no-sides = The cued side is not recorded, { -single-stimuli }
finding-because-sets = Each stimulus stands for several options, as in a speller, { -single-stimuli }
finding-because-few-blocks = There are fewer than { $blocks } blocks with balanced cues, { -single-stimuli }
# It may follow any of the three above. "One" is a difference between the sides.
finding-blocks-disagree = { $reason } The blocks disagree, as they would if it were one, so p was raised.
finding-because-not-random = The published design fixes the order of the cues, or plays other sounds for each.
finding-because-in-turn = The cues came strictly in turn, so they were hardly drawn at random.
finding-because-sorted = One side had all its cues first, so a drift could pass, and p was raised.
finding-because-unknown-order = The file does not say how its stimuli were ordered, so the gaps between rare ones were shuffled.
finding-because-fixed-order = The rare stimuli came in a nearly fixed order, so a rhythm in the EEG could pass for a response.
finding-motor-leak = The motors' current leaks into the EEG. It was taken out for this test. Keep their wires away from the electrodes' leads.
