"""Single numbers that describe firm-level estimates."""

import numpy as np
import pandas as pd

MEASURES = {"tfp": "TFP", "labor_productivity": "Labor-augmenting productivity", "markup": "Markups"}
CONSTANT = 1e-9  # a smaller spread is rounding


def measures(firms: pd.DataFrame) -> list[str]:
    """Those of `MEASURES` that the firms have."""
    return [name for name in MEASURES if name in firms and np.isfinite(firms[name]).any()]


def firm_summary(firms: pd.DataFrame) -> dict[str, float]:
    """The revenue-weighted harmonic mean markup, the 90–10 ratio of TFP, and the correlation of the two estimates."""
    weights = np.exp(firms["log_revenue"] - firms["log_revenue"].max())
    return {
        "weighted_markup": float(weights.sum() / (weights / firms["markup"]).sum()),
        "tfp_ratio": float(np.exp(firms["tfp"].quantile(0.9) - firms["tfp"].quantile(0.1))),
        "correlation": _correlation(firms["tfp"], firms["markup"]),
    }


def accuracy(estimate: pd.Series, truth: pd.Series) -> tuple[float, float]:
    """The correlation with the truth, and the root mean squared error."""
    return _correlation(estimate, truth), float(np.sqrt(((estimate - truth) ** 2).mean()))


def accuracy_words(estimate: pd.Series, truth: pd.Series) -> str:
    correlation, error = accuracy(estimate, truth)
    if np.isnan(correlation):
        return f"Root mean squared error {error:.3f}."
    return f"Correlation {correlation:.3f}; root mean squared error {error:.3f}."


def _correlation(x: pd.Series, y: pd.Series) -> float:
    return float(x.corr(y)) if min(x.std(), y.std()) > CONSTANT else np.nan
