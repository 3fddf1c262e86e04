"""The table of a paper: runs side by side, as LaTeX, Excel, CSV and HTML."""
