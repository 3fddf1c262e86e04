"""The state and the widgets that the revenue estimator's pages share."""
