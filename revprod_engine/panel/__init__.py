"""Reading a file of firms into a checked `Panel`, and choosing the rows that a model uses."""
