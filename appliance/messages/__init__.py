"""Puts results into words, for the voice, the terminal, the page and the reports."""
