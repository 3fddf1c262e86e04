"""What reports and pages say and show of the revenue estimator."""
