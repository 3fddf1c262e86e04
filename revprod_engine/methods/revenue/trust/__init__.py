"""Which of the revenue estimator's figures the data support: tests, a verdict, a range and corrections."""
