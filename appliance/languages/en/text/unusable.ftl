### Why a screen gave no finding. The names of the reasons are also stored with its result.

# $cause is the box's own account of a fault, or one of the three texts that follow.
unusable-reason-unfinished = The run did not finish: { $cause }.
unusable-cause-stopped = it was stopped
unusable-cause-fault = a device failed
unusable-cause-unfinished = the power or the program failed, or it is still running
unusable-reason-no-reference = All channels drift together, as they do when the reference electrode is off.
unusable-reason-no-good-channel =
    { $unit_in_doubt ->
        [yes] No channel gave a usable signal: all are { $states }. If the file's unit or scale is wrong, give --unit.
       *[no] No channel gave a usable signal: all are { $states }.
    }
unusable-reason-few-clean-epochs = Only { $clean } of { $epochs } epochs are free of artefacts and missing samples.
unusable-reason-few-of-a-kind =
    { $kind ->
        [target] Only { $clean } target epochs are clean, and { $needed } are needed.
        [ignored] Only { $clean } ignored epochs are clean, and { $needed } are needed.
        [standard] Only { $clean } standard epochs are clean, and { $needed } are needed.
       *[rare] Only { $clean } rare epochs are clean, and { $needed } are needed.
    }
unusable-reason-one-kind = The stimuli are all of one kind, so none can be compared.
# This may also follow any other reason. $file_fault is a sentence.
unusable-reason-file-fault = A fault of the file may hide a response. { $file_fault }
