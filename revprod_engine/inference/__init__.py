"""The bootstrap, Monte Carlo and sensitivity analysis, for any model."""
