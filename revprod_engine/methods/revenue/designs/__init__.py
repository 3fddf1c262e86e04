"""Simulated industries for the revenue estimator, a module for each design."""
