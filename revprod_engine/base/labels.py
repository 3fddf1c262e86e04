"""Plain names for statistics and for firm-level estimates.

This module holds the labels that several methods share, and each method declares its own with `Labels`. A statistic has
the same label in every method, so that different methods' results line up in one table.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

BAND = 0.9  # the default confidence level of a pointwise band around estimates by quantile
SHARED = {
    "materials": "Materials elasticity (θm)",
    "capital": "Capital elasticity (θk)",
    "labor": "Labor elasticity (θl)",
    "rho": "Persistence of TFP (ρ)",
    "median_markup": "Median markup (μ)",
    "returns_to_scale": "Returns to scale",
    "tfp_growth": "Growth of TFP in continuing firms (% a year)",
    "markup": "Markup (μ)",
    "rows": "Usable rows",
    "rows_with_lag": "Rows with a calendar lag",
    "inputs": "Inputs",
    "firms": "Firms",
    "instrument_f": "Strength of the instruments (first-stage F)",
    "energy": "Energy elasticity (θu)",
}
STATISTICS: dict[str, str] = dict(SHARED)
SUFFIXES: dict[str, str] = {}
COLUMNS = {
    "tfp": "Log TFP (ω), normalized",
    "markup": "Markup (μ), price ÷ marginal cost",
    "log_output": "Log output (y)",
    "log_price": "Log price (p)",
    "log_revenue": "Log revenue (r)",
    "log_materials": "Log materials (m)",
    "materials_share": "Materials cost ÷ revenue (s)",
}
MEASURES = {"tfp": "TFP", "markup": "Markups"}
"""The firm-level estimates that pages draw and compare."""
PRODUCTIVITIES = ["tfp"]
"""The measures whose level is a normalization, so that only their differences can be compared with true values."""


@dataclass(frozen=True)
class Labels:
    """The labels that a method gives to its own statistics and firm-level estimates."""

    statistics: Mapping[str, str]  # its parameters, statistics and diagnostics
    suffixes: Mapping[str, str] = field(default_factory=dict)  # the text that each suffix of a name adds to its label
    columns: Mapping[str, str] = field(default_factory=dict)  # of `Result.firms`, as the titles of axes
    productivities: Mapping[str, str] = field(default_factory=dict)  # nouns for the columns that measure productivity

    def register(self) -> None:
        """Add these labels to the module's tables, where `describe` and the charts look them up."""
        tables = (
            (STATISTICS, self.statistics),
            (SUFFIXES, self.suffixes),
            (COLUMNS, self.columns),
            (MEASURES, self.productivities),
        )
        for known, new in tables:
            if taken := known.keys() & new.keys():
                raise ValueError(
                    f"Another method already labels {sorted(taken)}. Use its labels, or choose other names."
                )
            known.update(new)
        PRODUCTIVITIES.extend(self.productivities)


def at_quantile(name: str, tau: float) -> str:
    """Return the name of a statistic at the quantile τ, such as "capital@0.25"."""
    return f"{name}@{tau:g}"


def split_quantile(name: str) -> tuple[str, float | None]:
    """Split a name from `at_quantile` into the statistic and τ. For any other name, τ is None."""
    found = re.fullmatch(r"(.+)@(0\.\d+)", str(name), re.DOTALL)
    return (found[1], float(found[2])) if found else (name, None)


def at_year(name: str, year: int) -> str:
    """Return the name of one year's statistic, such as "median_markup[1984]"."""
    return f"{name}[{year}]"


def split_year(name: str) -> tuple[str, int | None]:
    """Split a name from `at_year` into the statistic and the year. For any other name, the year is None."""
    found = re.fullmatch(r"(\w+)\[(-?\d+)\]", str(name))
    return (found[1], int(found[2])) if found and found[1] in STATISTICS else (name, None)


def describe(name: str) -> str:
    """Return the label of a statistic, with its symbol. The name of a user's own column is returned unchanged."""
    statistic, year = split_year(name)
    if year is not None:
        return f"{STATISTICS[statistic]} in {year}"
    curve, tau = split_quantile(name)
    suffix = next(filter(curve.endswith, SUFFIXES), "")
    base = curve.removesuffix(suffix)
    return STATISTICS.get(base, base) + SUFFIXES.get(suffix, "") + ("" if tau is None else f" at τ = {tau:g}")


def measures(firms: pd.DataFrame) -> list[str]:
    """Return the `MEASURES` for which `firms` has estimates, with the productivities first."""
    ordered = sorted(MEASURES, key=lambda name: name not in PRODUCTIVITIES)
    return [name for name in ordered if name in firms and np.isfinite(firms[name]).any()]
