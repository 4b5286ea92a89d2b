### Why the box does not do what the page asked.

refusal-wrong-code = That is not the code.
refusal-old-code = The code has run out. On the box, choose “open the page” for a new one.
refusal-needs-code = Type the code that the box gives.
refusal-wrong-address = Open the page at { $address } only.
refusal-too-many-requests = Too many requests. Wait a few seconds.
refusal-too-many-viewers = { $count } browsers are watching already.
refusal-too-large = A form may have { NUMBER($bytes, useGrouping: 1) } bytes at most.
refusal-fault = Something went wrong in the box.
refusal-stopped = It was stopped.
refusal-busy = The box is busy. Wait for it, or press STOP.
refusal-busy-for-record = The box is busy. Try again when its task has ended.
refusal-buttons-in-use = Someone is using the buttons on the box. Try again in a few seconds.
refusal-too-late = That reached the box too late, so nothing was started.
refusal-other-patient = The box is now with patient { $patient }.
refusal-in-use = The box is in use, so nothing was started.
refusal-press = The box is no longer waiting for that press.
refusal-no-patient = There is no such patient.
refusal-no-report = There is no such report.
refusal-download = Another download is under way.
refusal-date = The box could not set its date
