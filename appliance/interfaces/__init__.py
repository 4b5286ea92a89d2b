"""The command line, the button menu and the page: three ways to the controller."""
