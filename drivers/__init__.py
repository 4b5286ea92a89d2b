"""The devices of the box: EEG amplifiers, pins and sound cards."""
