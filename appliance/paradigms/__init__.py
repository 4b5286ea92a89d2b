"""Seed and settings in, a schedule of cues and stimuli out. Pure data, no devices."""
