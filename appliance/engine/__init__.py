"""Plays a schedule on the devices, aligns the clocks and records."""
