"""Demand systems, equilibria and welfare."""
