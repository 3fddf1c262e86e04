"""Splines, kernels and solvers, which take and return plain arrays."""
