"""The estimators that users already know: OLS, the proxy methods, GNR and cost shares."""
