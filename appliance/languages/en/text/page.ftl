### The page for a phone or a laptop. The browser reads this file too, with common.ftl.

## Around every view.

page-simulated = A simulation, not a real patient.
page-needs-javascript = This page needs JavaScript.
page-not-certified = Bedside is not a certified medical device. Never base a decision about care on its results alone.
page-views = Views
page-view-now = Now
page-patient = Patient
page-view-box = Box
page-stop = STOP
page-whose = Patient { $patient }
page-stop-in-doubt = STOP may not have reached the box. Press STOP on the box.
page-no-reply = The box did not answer. Use its own buttons.
page-lost = The page has lost the box. Nothing here is live. Use the STOP button on the box.
page-full = Too many browsers are watching. Close one. Nothing here is live.
page-connecting = Connecting to the box again.
page-none-yet = None yet.

## Typing the code.

page-pair = Type the code
page-pair-help = The box says it when you choose “open the page” in its menu. A laptop prints it.
page-code = Code
page-open = Open

## The view "Now".

page-running = Running: { $task }
page-ready = Ready
page-not-connected = Not connected
page-progress = { $done } of { $blocks } blocks done
page-question-typed = “{ $question }”
page-next = NEXT
page-ok = OK
page-read-report = Read the report
page-question = A question
page-question-wording = Its wording, for the record. You still ask it aloud.
page-wording-dropped = Your wording is not in the record. Type it before you start the question here.
page-other-tasks = Other tasks
page-another-patient = Another patient
page-choose-patient = Choose a patient
page-change = Change
page-add-patient = Add a new patient
page-said = What the box said, newest first
page-to-patient = To the patient: { $words }
page-withheld = (Words for the patient are not shown during a counting test.)
page-read-back = (The patient alone hears what was understood, and is asked to confirm it.)

## The EEG and the electrodes.

page-eeg = EEG
page-eeg-scale = Height of a row
page-eeg-description = Live EEG traces
page-eeg-caption = 1 to 30 Hz, positive up. Lines are 1 s apart, and ▲ marks each stimulus.
page-live = ● Live
page-not-live = Not live
page-no-contact = ✕ no contact
page-electrodes = Electrodes
page-head-description = The electrodes seen from above, nose up
# The patient's left and right, on the drawing of the head.
page-left = L
page-right = R
page-just-checked = Just checked
page-checked-seconds = As checked { $count } s ago
page-checked-minutes = As checked { $count } min ago
page-grade-good = good
page-grade-fair = fair
page-grade-poor = poor
page-grade-on = attached
page-grade-off = loose
page-grade-unknown = not known
page-problem-bridged = bridged by gel
page-problem-no-reference = ear clip is off
page-problem-hum = mains hum

## The view "Patient".

page-loading = Loading the record
page-course = Course and model, as charts
page-download = Download the record
page-own-words = Answers, needs and texts
page-runs = Screens and other runs
page-run = Run { $number }, { $started }. { $task }, { $paradigm }
page-more-runs = { $count } older or damaged runs are in the course.
page-set-aside = Set aside
page-set-aside-why = Why should run { $number } not count? It stays listed.
page-count-again = Count again
page-report = Report
page-report-of = Report of run { $number }
page-back = Back to the patient
page-print = Open it to print
page-scores = CRS-R
page-date = Date
page-add-score = Add the score
page-score = { $category }, total { $total }
page-score-stored = Stored: { $category }, total { $total }.
page-remove = Remove
page-remove-scores = Remove the scores of { $date }
page-remove-scores-confirm = Remove this CRS-R score of { $date }?
page-board = Board of needs
page-board-help = The first is the quickest to choose. The box knows pain, breathing, position, mouth, temperature, toilet, company, rest and spell. Put other words for one of them after a colon. Any other line is a need of its own.
page-save-board = Save the board
page-profile = Profile
page-profile-help = After a change of sites, ear or pace, a new screen is needed before questions.
page-save-profile = Save the profile
page-unchanged = Nothing was changed.
page-saved = Saved.
page-erase = Erase
page-erase-help = This deletes every recording, result and score of the patient, for good. The box then asks for a press on its own OK button.
page-erase-patient = Erase this patient
page-erase-confirm = Erase patient { $patient } for good?
page-erased = Patient { $patient } is erased.
page-erase-on-box = Listen to the box, then press its own OK button.
page-not-erased = Nothing was erased.

## The view "Box".

page-box = This box
page-version = Version
page-on-the-card = System { $system }, Bedside { $version }
page-storage = Storage
page-megabytes = { $size } MB
page-gigabytes = { NUMBER($size, minimumFractionDigits: 1, maximumFractionDigits: 1) } GB
page-free =
    { $patients ->
        [one] { $free } free, with { $patients } patient
       *[other] { $free } free, with { $patients } patients
    }
page-date-not-trusted = { $date }. It is not trusted, so please set it.
page-set-date = Set the date from this device
page-date-set = The date is set.
page-support = Download a support file
page-support-help = The support file holds nothing about any patient.
page-testing = The box is testing itself. That takes about fifteen seconds.
page-selftest = Self-test
