"""Finds out whether a patient follows an instruction: in one screen, and over visits."""
