"""Reading a file into a `Table` of cells. `registry.py` lists the formats, and `read.py` has `read_table`."""
