"""Twins of the hardware at the level of bytes, pin levels and PCM frames."""
