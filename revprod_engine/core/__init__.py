"""What every estimator shares: the model and its result, settings, labels, notes and errors."""
