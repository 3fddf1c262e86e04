"""Simulated panels with their truth, a module per design."""
