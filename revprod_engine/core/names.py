"""Plain names for parameters, statistics and diagnostics."""

import re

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
    "returns_to_scale": "Returns to scale",
    "productivity_shifter": "Effect of the productivity shifter on next year's TFP",
    "total_labor": "Elasticity of all labor (θl)",
    "share_crossing": "Share of rows whose outer fitted quantiles cross",
    "capital_intensity": "Capital intensity (θk ÷ θl)",
    "tfp_growth": "Growth of TFP (% a year)",
    "output_growth": "Growth of output (% a year)",
    "sigma": "Elasticity of substitution (σ)",
    "nu": "Elasticity of scale (ν)",
    "beta_k": "Weight of capital (βK)",
    "beta_m": "Weight of materials (βM)",
    "demand_elasticity": "Demand elasticity (η)",
    "markup": "Markup (μ)",
    "sigma_ols": "σ by OLS, for comparison",
    "labor_persistence": "Persistence of labor-augmenting productivity",
    "labor_shifter_effect": "Effect of the shifter on labor-augmenting productivity",
    "tfp_persistence": "Persistence of Hicks-neutral productivity",
    "tfp_shifter_effect": "Effect of the shifter on Hicks-neutral productivity",
    "labor_productivity_growth": "Growth of labor-augmenting productivity (% a year)",
    "labor_growth_effect": "Output growth from labor-augmenting productivity (% a year)",
    "total_growth": "Output growth from both productivities (% a year)",
    "substitution_j": "Step 1 J statistic",
    "substitution_j_freedom": "Step 1 J, degrees of freedom",
    "substitution_j_p": "Step 1 J, p-value",
    "scale_j": "Step 2 J statistic",
    "scale_j_freedom": "Step 2 J, degrees of freedom",
    "scale_j_p": "Step 2 J, p-value",
    "sigma_std_error": "Asymptotic standard error of σ",
    "typical_capital_weight": "Weight of capital, with inputs in units of their geometric means",
    "windows": "Years estimated",
    "rows": "Usable rows",
    "rows_with_lag": "Rows with a calendar lag",
    "inputs": "Inputs",
    "r_squared": "R², net of any effects",
    "first_stage_r_squared": "First-stage R²",
    "tfp_autocorrelation": "Autocorrelation of productivity",
    "solutions": "Solutions of the moment conditions",
    "exits": "Firms that exit",
    "shares_above_one": "Rows whose materials share exceeds 1",
    "cost_over_revenue": "Median cost over revenue",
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
    "control_simplified": "λ refitted as a quadratic (1 = yes)",
    "farthest_tfp": "Farthest TFP from the median, in robust s.d.",
    "share_flat_revenue": "Share of firms with ∂φ/∂m ≤ materials share",
    "share_low_markup": "Share of firms with a markup of 1 or less",
    "revenue_share_low_markup": "Their share of revenue",
    "demand_converged": "Step 4 converged (1 = yes)",
    "demand_r_squared": "Step 4 fit of log revenue (R²)",
    "demand_rank_correlation": "Correlation of step 1 and step 4 ranks",
    "energy": "Energy elasticity (θu)",
    "omega": "Effect of TFP on output (βω)",
    "investment_response": "Effect of TFP on the investment rate (ιω)",
    "split_r_hat": "Largest split-R̂ of the knot averages",
    "drift": "Largest change in an estimate between the chain's halves",
    "acceptance_rate": "Share of Metropolis proposals accepted",
    "identification_share": "Share of TFP's variance that the inputs do not explain",
    "input_shock_persistence": "Largest autocorrelation of an input's own shock",
    "censored_share": "Share of rows with zero investment",
    "crossed_output": "Share of rows with crossed knots: output",
    "crossed_transition": "Share of rows with crossed knots: transition",
    "crossed_initial": "Share of rows with crossed knots: first year",
    "crossed_investment": "Share of rows with crossed knots: investment",
    "unsolved_regressions": "Quantile regressions that ran out of steps",
}


_CONTRASTS = {"_less_qr": " less plain quantile regression", "_less_mean": " less the mean estimate"}


def at_quantile(name: str, tau: float) -> str:
    """The name of a statistic at the quantile τ, such as "capital@0.25"."""
    return f"{name}@{tau:g}"


def split_quantile(name: str) -> tuple[str, float | None]:
    """The inverse of `at_quantile`. A name with no τ comes back with None."""
    found = re.fullmatch(r"(.+)@(0\.\d+)", str(name), re.DOTALL)
    return (found[1], float(found[2])) if found else (name, None)


def describe(name: str) -> str:
    """The plain name with its symbol. A user's own column name stays as it is."""
    curve, tau = split_quantile(name)
    suffix = next(filter(curve.endswith, _CONTRASTS), "")
    base = curve.removesuffix(suffix)
    return NAMES.get(base, base) + _CONTRASTS.get(suffix, "") + ("" if tau is None else f" at τ = {tau:g}")
