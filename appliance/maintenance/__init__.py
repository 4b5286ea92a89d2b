"""Looking after the box: self-test, updates, boot, the date, USB sticks and support."""
