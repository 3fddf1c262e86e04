"""What is guessed about a table: the roles of its columns, logs or levels, ids and years, and numbers."""
