"""Simulated panels with their truth: what all designs share. Each method has its own designs."""
