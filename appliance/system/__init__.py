"""The system under the application: its release, updates, and what support needs to know."""
