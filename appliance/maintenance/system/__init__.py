"""The system under the application: its release, slots, bundles and notices."""
