"""Looking after the box: self-test, updates, boot, USB sticks and support."""
