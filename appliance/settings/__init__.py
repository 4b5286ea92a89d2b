"""Wiring, settings and patient profiles, and the limits that they cannot pass."""
