"""Production functions whose elasticities vary over the quantiles of output."""
