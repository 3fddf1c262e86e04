"""Plain names for parameters, statistics and diagnostics."""

NAMES = {
    "materials": "Materials elasticity (θm)",
    "capital": "Capital elasticity (θk)",
    "labor": "Labor elasticity (θl)",
    "rho": "Persistence of TFP (ρ)",
    "beta": "Demand curvature (β)",
    "gamma": "Demand location (γ)",
    "delta": "Demand level (δ)",
    "median_markup": "Median markup (μ)",
    "cv": "Compensating variation, resolved (% of revenue)",
    "profit_change": "Profit change, resolved (% of revenue)",
    "overall": "Overall welfare gain, resolved (% of revenue)",
    "cv_observed": "Compensating variation, observed (% of revenue)",
    "profit_change_observed": "Profit change, observed (% of revenue)",
    "overall_observed": "Overall welfare gain, observed (% of revenue)",
    "firms": "Firms",
    "ranks_converged": "Step 1 converged (1 = yes)",
    "ranks_iterations": "Step 1 iterations",
    "ranks_objective": "Step 1 objective",
    "lagged_ranks_objective": "Step 1 objective, previous year",
    "smoothing_bandwidth": "Step 1 bandwidth",
    "instrument_f": "Strength of the instruments (first-stage F)",
    "share_clipped": "Share of demand ranks clipped to 0 or 1",
    "rank_uniformity": "Distance of demand ranks from uniform (Kolmogorov–Smirnov)",
    "rank_instrument_correlation": "Correlation of demand ranks with the instrument",
    "control_converged": "Step 2 converged (1 = yes)",
    "control_iterations": "Step 2 iterations",
    "log_likelihood": "Step 2 log likelihood",
    "density_bandwidth": "Step 2 bandwidth, in s.d. of the innovation",
    "share_flat_revenue": "Share of firms with ∂φ/∂m ≤ materials share",
    "share_low_markup": "Share of firms with a markup of 1 or less",
    "revenue_share_low_markup": "Their share of revenue",
    "demand_converged": "Step 4 converged (1 = yes)",
    "demand_r_squared": "Step 4 fit of log revenue (R²)",
    "demand_rank_correlation": "Correlation of step 1 and step 4 ranks",
}


def describe(name: str) -> str:
    """The plain name with its symbol. A user's own column name stays as it is."""
    return NAMES.get(name, name)
