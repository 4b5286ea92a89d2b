"""The controller, and the menu on its buttons."""
