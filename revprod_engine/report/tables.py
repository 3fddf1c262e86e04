"""Tables for reading: plain names, and the truth beside an estimate where it is known."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from revprod_engine.core.groups import GroupResults
from revprod_engine.core.names import describe
from revprod_engine.core.result import Result
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, ROLES
from revprod_engine.report.words import word

BASELINES = {"observed": "Observed baseline", "resolved": "Resolved baseline"}
HEADINGS = {"std_error": "Standard error", "lower": "95% lower", "upper": "95% upper"}


def statistics(result: Result, names: list[str] | None = None) -> pd.DataFrame:
    """The named statistics, or else the headline ones, with std_error, lower and upper after a bootstrap."""
    shown = result.headline_statistics() if names is None else result.statistics()[names]
    return shown.to_frame("estimate") if result.bootstrap is None else result.bootstrap.only(shown.index).tidy()


def failures(failed: pd.DataFrame, noun: str) -> pd.DataFrame:
    """The number of draws or panels that failed for each reason."""
    return failed["reason"].value_counts().rename_axis("Why").reset_index(name=noun.capitalize()).iloc[:, ::-1]


def parameters(result: Result, truth: pd.Series | None = None) -> pd.DataFrame:
    """The estimates, with the true value and the error of those that have one."""
    table = result.tidy().rename(columns=lambda name: HEADINGS.get(name) or name.replace("_", " ").capitalize())
    if truth is not None:
        table["Truth"] = truth.reindex(table.index)
        table["Error"] = table["Estimate"] - table["Truth"]
    return table.rename(index=describe).rename_axis("Parameter").reset_index()


def accuracy(summary: pd.DataFrame) -> pd.DataFrame:
    """A Monte Carlo's `table`, in words."""
    names = {"sd": "S.d. of the error", "rmse": "RMSE", "coverage": "Coverage (1 = every panel)"}
    table = summary.rename(index=describe, columns=lambda name: names.get(name) or name.capitalize())
    return table.rename_axis("Statistic").reset_index()


def diagnostics(result: Result) -> pd.DataFrame:
    """Counts and statistics share a column, so the values are text."""
    values = [f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}" for value in result.diagnostics]
    return pd.DataFrame({"Diagnostic": result.diagnostics.index.map(describe), "Value": values}).replace("nan", "–")


def dropped(counts: pd.DataFrame) -> pd.DataFrame:
    """The rows that each rule dropped, from `count_dropped`."""
    return pd.DataFrame({"Why": [rule[0].upper() + rule[1:] for rule in counts["rule"]], "Rows": counts["rows"]})


def variables(panel: Panel) -> pd.DataFrame:
    """The spread of each mapped variable, as the estimators see it."""
    rows = []
    for role in (role for role in ROLES if panel.has(role) and role not in (*KEYS, "group")):
        for name in panel.names(role):
            label = ROLES[role].label + (f" ({name.partition(':')[2]})" if ":" in name else "")
            values = panel.data[name][np.isfinite(panel.values(name))]
            label = f"Log {label[0].lower()}{label[1:]}" if ROLES[role].logged else label
            rows.append((label, len(values), values.mean(), values.std(), values.min(), values.median(), values.max()))
    return pd.DataFrame(rows, columns=["Variable", "Usable rows", "Mean", "S.d.", "Min", "Median", "Max"])


def align_truth(firms: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """The true values, row for row with `firms`.

    Revenue does not identify the level of TFP, so the truth gets the estimate's normalisation: the same mean TFP,
    and output and price move with it.
    """
    aligned = firms[list(KEYS)].merge(truth, on=list(KEYS), how="left").set_axis(firms.index)
    level = aligned["tfp"].mean() - (firms["tfp"][np.isfinite(firms["tfp"])].mean() if "tfp" in firms else 0)
    shifts = {"tfp": -level, "log_output": -level, "log_price": level}
    if "labor_productivity" in firms and "labor_productivity" in aligned:
        shifts["labor_productivity"] = firms["labor_productivity"].mean() - aligned["labor_productivity"].mean()
    return aligned.assign(**{name: aligned[name] + shift for name, shift in shifts.items() if name in aligned})


def equilibria(by_baseline: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each baseline's table of the MCE against the MCPE, side by side under one row of headers."""
    parts = [
        part.rename(columns={"Change (%)": "Δ%"}).add_prefix(f"{name.capitalize()}: ")
        for name, part in by_baseline.items()
    ]
    return pd.concat(parts, axis=1).rename_axis("Measure").reset_index()


def demand_systems(rows: pd.DataFrame) -> pd.DataFrame:
    """A result's `welfare_by_demand`, with a row for each system and the baselines side by side."""
    names = {"overall": "overall", "cv": "CV", "profit_change": "profit"}
    parts = {name: rows[rows["baseline"] == name].set_index("demand") for name in BASELINES}
    columns = {f"{name.capitalize()}: {names[key]}": part[key] for name, part in parts.items() for key in names}
    table = pd.DataFrame(columns)
    problems = rows.groupby("demand")["problem"].agg(lambda texts: " ".join(dict.fromkeys(texts)).strip())
    if problems.str.len().any():
        table["Why there is no answer"] = problems
    return table.rename(index=word).rename_axis("Demand system").reset_index()


def scales(grid: pd.DataFrame) -> pd.DataFrame:
    """A result's `welfare_by_scale`, in words."""
    names = {
        "returns_to_scale": "Returns to scale",
        "baseline": "Baseline",
        "cv": "CV (%)",
        "profit_change": "Profit change (%)",
        "overall": "Overall (%)",
        "median_markup": "Median markup",
        "share_low_markup": "Share with μ ≤ 1",
        "problem": "Why there is no answer",
    }
    return grid.assign(baseline=grid["baseline"].map(BASELINES)).rename(columns=names)


def industries(groups: GroupResults) -> pd.DataFrame:
    """A row for each industry, with any standard errors in parentheses."""

    def cell(row: pd.Series) -> float | str | None:
        if "std_error" not in row:
            return row["estimate"]
        error = f" ({row['std_error']:.3f})" if pd.notna(row["std_error"]) else ""
        return f"{row['estimate']:.3f}{error}" if pd.notna(row["estimate"]) else None

    return pd.DataFrame(
        {"Industry": str(group), "Observations": result.n}
        | {describe(str(name)): cell(row) for name, row in statistics(result).iterrows()}
        for group, result in groups.items()
    )
