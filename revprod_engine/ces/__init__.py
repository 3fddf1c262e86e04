"""CES technology with labor-augmenting and Hicks-neutral productivity."""
