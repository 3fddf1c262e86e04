"""Single numbers that describe firm-level estimates."""

import numpy as np
import pandas as pd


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


def _correlation(x: pd.Series, y: pd.Series) -> float:
    return float(x.corr(y)) if x.std() > 0 and y.std() > 0 else np.nan
