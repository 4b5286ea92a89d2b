"""What the box says: prompts, their clips, and the sounds of stimuli."""
