"""Choosing with an assistive switch: the box names the options, and the patient presses."""
