"""Splines, kernels and solvers: arrays in, arrays out."""
