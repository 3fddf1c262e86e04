"""Comparisons of estimates with a simulation's true values."""

import numpy as np
import pandas as pd

from revprod_engine.base.labels import PRODUCTIVITIES
from revprod_engine.core.estimator import OutputModel, Result
from revprod_engine.core.report import report_on
from revprod_engine.panel.roles import KEYS
from revprod_engine.simulation.design import Simulation

CONSTANT = 1e-9  # a smaller spread is rounding


def accuracy(estimate: pd.Series, truth: pd.Series) -> tuple[float, float]:
    """Return the estimate's correlation with the truth, and its root mean squared error."""
    return correlation_of(estimate, truth), float(np.sqrt(((estimate - truth) ** 2).mean()))


def accuracy_words(estimate: pd.Series, truth: pd.Series) -> str:
    correlation, error = accuracy(estimate, truth)
    if np.isnan(correlation):
        return f"Root mean squared error {error:.3f}."
    slope = correlation * estimate.std() / truth.std()
    return (
        f"Correlation {correlation:.3f}; root mean squared error {error:.3f}. Regressed on the truth, the estimate has "
        f"a slope of {slope:.3f} and an R² of {correlation**2:.3f}."
    )


def correlation_of(x: pd.Series, y: pd.Series) -> float:
    return float(x.corr(y)) if min(x.std(), y.std()) > CONSTANT else np.nan


def truth_applies(simulation: Simulation, result: Result) -> bool:
    """Return whether the true values are comparable with the fit. They are not if it uses another measure of output."""
    if isinstance(result.model, OutputModel) and not result.model.measure(result.panel).is_like(simulation.params):
        return False
    return report_on(result).truth_applies(simulation.params, simulation.truth)


def align_truth(firms: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """Return the true values, row for row with `firms`.

    Revenue does not identify the level of TFP, so true TFP is shifted to have the same mean as the estimate. True
    output and prices are shifted to match.
    """
    aligned = firms[list(KEYS)].merge(truth, on=list(KEYS), how="left").set_axis(firms.index)
    level = aligned["tfp"].mean() - (firms["tfp"][np.isfinite(firms["tfp"])].mean() if "tfp" in firms else 0)
    shifts = {"tfp": -level, "log_output": -level, "log_price": level}
    for name in PRODUCTIVITIES:
        if name not in shifts and name in firms and name in aligned:
            shifts[name] = firms[name].mean() - aligned[name].mean()
    return aligned.assign(**{name: aligned[name] + shift for name, shift in shifts.items() if name in aligned})
