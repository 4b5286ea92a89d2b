"""The service behind the three buttons and the voice."""
