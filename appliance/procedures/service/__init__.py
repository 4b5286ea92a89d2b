"""The service that the caregiver meets: three buttons, a lamp and a voice."""
