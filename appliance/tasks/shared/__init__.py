"""What the tasks share: the session, the voice, cues, cued blocks and decoders."""
