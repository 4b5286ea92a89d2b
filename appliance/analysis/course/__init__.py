"""Evidence over visits."""
