"""What every estimator shares: the model and the result."""
