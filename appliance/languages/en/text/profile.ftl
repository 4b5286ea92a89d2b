### The form for a patient's profile on the page.

profile-field-paradigm = Kind of test
profile-field-switch_hold_ms = Hold the patient's switch for (ms)
profile-field-level_db = Sound level (dB)
profile-field-pace = Pace (below 1 is slower)
profile-field-ear = Ear
profile-field-left_site = Left tactor
profile-field-right_site = Right tactor
profile-field-distractor_site = Third tactor
profile-field-yes_side = Side for yes
profile-field-longest_question_s = Longest question (seconds)
profile-field-switch = Close the relay on a yes or a call
profile-field-listening_minutes = Listen for a call (minutes)
profile-field-speller = Speller
profile-field-letter_prior = Favour common English letters
profile-field-prediction = Offer words and phrases
profile-field-phrases = Own phrases, one on each line
profile-field-flashes = Allow flashes. They can provoke seizures, so only a clinician may
profile-field-needs = Needs, one on each line

## The choices of ear, side and site.

profile-choice-left = left
profile-choice-right = right
profile-choice-both = both
profile-choice-left-wrist = left wrist
profile-choice-right-wrist = right wrist
profile-choice-left-hand = left hand
profile-choice-right-hand = right hand
profile-choice-left-ankle = left ankle
profile-choice-right-ankle = right ankle
profile-choice-left-shoulder = left shoulder
profile-choice-right-shoulder = right shoulder
profile-choice-left-cheek = left cheek
profile-choice-right-cheek = right cheek
profile-choice-neck = neck
profile-choice-back = back
profile-choice-chest = chest
