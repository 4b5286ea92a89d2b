"""The page for a phone: a third way to the controller, beside the buttons and the command line."""
