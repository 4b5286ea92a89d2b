"""Learns a patient's responses, and reads from the EEG which stimuli they count."""
