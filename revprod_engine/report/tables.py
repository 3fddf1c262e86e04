"""Tables for reading: plain names, and the truth beside an estimate where it is known."""

import numpy as np
import pandas as pd

from revprod_engine.base.labels import describe
from revprod_engine.base.sentences import upper_first
from revprod_engine.core.estimator import Result
from revprod_engine.core.report import with_errors
from revprod_engine.methods import MODELS
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, ROLES

HEADINGS = {"std_error": "Standard error", "lower": "95% lower", "upper": "95% upper"}


def failures(failed: pd.DataFrame, noun: str) -> pd.DataFrame:
    """Return the number of draws or panels that failed for each reason."""
    counts = failed["reason"].value_counts()
    return pd.DataFrame({noun.capitalize(): counts.to_numpy(), "Why": counts.index})


def parameters(result: Result, truth: pd.Series | None = None) -> pd.DataFrame:
    """Return the estimates, with the true value and the error of those that have one."""
    table = with_errors(result, result.params.index.tolist()).rename(
        columns=lambda name: HEADINGS.get(name) or name.replace("_", " ").capitalize()
    )
    if truth is not None:
        table["Truth"] = truth.reindex(table.index)
        table["Error"] = table["Estimate"] - table["Truth"]
    return table.rename(index=describe).rename_axis("Parameter").reset_index()


def accuracy(summary: pd.DataFrame) -> pd.DataFrame:
    """Return a Monte Carlo experiment's `table` with readable headings."""
    names = {"sd": "S.d. of the error", "rmse": "RMSE", "coverage": "Coverage (1 = every panel)"}
    table = summary.rename(index=describe, columns=lambda name: names.get(name) or name.capitalize())
    return table.rename_axis("Statistic").reset_index()


def diagnostics(result: Result) -> pd.DataFrame:
    """Return the result's diagnostics. Counts and statistics share a column, so the values are text."""
    values = [f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}" for value in result.diagnostics]
    return pd.DataFrame({"Diagnostic": result.diagnostics.index.map(describe), "Value": values}).replace("nan", "–")


def dropped(counts: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that each rule dropped, from `count_dropped`."""
    return pd.DataFrame({"Why": [upper_first(rule) for rule in counts["rule"]], "Rows": counts["rows"]})


def variables(panel: Panel) -> pd.DataFrame:
    """Return the spread of each mapped variable, as the estimators see it."""
    rows = []
    for role in (role for role in ROLES if panel.has(role) and role not in (*KEYS, "group")):
        for name in panel.names(role):
            label = ROLES[role].label + (f" ({name.partition(':')[2]})" if ":" in name else "")
            values = panel.data[name][np.isfinite(panel.values(name))]
            label = f"Log {label[0].lower()}{label[1:]}" if ROLES[role].logged else label
            rows.append((label, len(values), values.mean(), values.std(), values.min(), values.median(), values.max()))
    return pd.DataFrame(rows, columns=["Variable", "Usable rows", "Mean", "S.d.", "Min", "Median", "Max"])


def available_methods(panel: Panel) -> pd.DataFrame:
    """Return a row for each model and each of its usual variants: whether it can be fitted, and what it lacks."""
    rows = [
        (model.name, model.label, not (lacks := (model.recommended(panel) or model).shortfall(panel)), lacks)
        for model_class in MODELS.values()
        for model in model_class.variants()
    ]
    return pd.DataFrame(rows, columns=["model", "method", "ready", "lacks"])
