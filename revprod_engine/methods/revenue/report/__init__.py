"""The sentences, tables and charts with which reports and pages present the revenue estimator."""
