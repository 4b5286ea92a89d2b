"""Reads recordings and score sheets, whichever program saved them."""
