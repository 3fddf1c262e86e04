"""From a file to a checked Panel."""
