"""Every command that changes something."""
