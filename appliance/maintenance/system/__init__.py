"""The system under the application: its release, slots, bundles, notices and clock."""
