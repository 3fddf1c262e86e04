"""Quantile production functions with latent productivity, by stochastic EM."""
