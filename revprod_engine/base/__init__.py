"""Errors, notes, settings and labels, which every other part of the package may import."""
