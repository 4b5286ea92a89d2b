"""Choosing by counting taps, sounds or flashes under an EEG cap."""
