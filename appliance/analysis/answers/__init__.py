"""Which option does the patient attend to? Learnt from cued blocks, decided as the EEG comes in."""
