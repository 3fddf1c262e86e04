"""Quantile production functions with a proxy for productivity (Doty and Song 2021, 2023)."""
