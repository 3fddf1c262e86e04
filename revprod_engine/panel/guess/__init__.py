"""Guesses about a table: the roles of its columns, logs or levels, and how ids, years and numbers are written."""
