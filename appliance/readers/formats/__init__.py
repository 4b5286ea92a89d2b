"""One module for each file format. Each gives a `Source`, and `readers.read` chooses among them."""
