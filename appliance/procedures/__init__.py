"""What the box does with a patient, step by step: a check, a screen, a question."""
