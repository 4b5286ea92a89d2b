"""One module for each format that yields a `Source`, and the steps that they share."""
