"""What the box says, and the menu behind its buttons."""
