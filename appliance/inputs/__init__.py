"""The ways in which a patient can signal a choice."""
