"""From the numbers that a patient counts to a text, and how well that went."""
