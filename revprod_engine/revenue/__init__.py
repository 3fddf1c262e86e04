"""The revenue estimator, a module per step."""
