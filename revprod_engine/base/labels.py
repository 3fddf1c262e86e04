"""Plain names for statistics and for firm-level estimates.

Those that several methods share are here. Each method declares its own as `Labels`. A name has one label in all
methods, so that their results line up in one table.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

BAND = 0.9  # the usual level of a pointwise band around a curve over τ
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
"""The measures that have no level of their own: only differences in them can be compared with a truth."""


@dataclass(frozen=True)
class Labels:
    """What a method calls its own figures."""

    statistics: Mapping[str, str]  # its parameters, statistics and diagnostics
    suffixes: Mapping[str, str] = field(default_factory=dict)  # endings of those names, and what each adds to a label
    columns: Mapping[str, str] = field(default_factory=dict)  # of `Result.firms`, as the titles of axes
    productivities: Mapping[str, str] = field(default_factory=dict)  # those columns that are like TFP, as nouns

    def register(self) -> None:
        """Enter the labels where `describe` and the figures find them."""
        tables = (
            (STATISTICS, self.statistics),
            (SUFFIXES, self.suffixes),
            (COLUMNS, self.columns),
            (MEASURES, self.productivities),
        )
        for known, new in tables:
            if taken := known.keys() & new.keys():
                raise ValueError(f"Another method has labeled {sorted(taken)}. Share its label, or use other names.")
            known.update(new)
        PRODUCTIVITIES.extend(self.productivities)


def at_quantile(name: str, tau: float) -> str:
    """The name of a statistic at the quantile τ, such as "capital@0.25"."""
    return f"{name}@{tau:g}"


def split_quantile(name: str) -> tuple[str, float | None]:
    """The inverse of `at_quantile`. A name with no τ comes back with None."""
    found = re.fullmatch(r"(.+)@(0\.\d+)", str(name), re.DOTALL)
    return (found[1], float(found[2])) if found else (name, None)


def at_year(name: str, year: int) -> str:
    """The name of one year's statistic, such as "median_markup[1984]"."""
    return f"{name}[{year}]"


def split_year(name: str) -> tuple[str, int | None]:
    """The inverse of `at_year`. Any other name, such as that of a user's column, comes back with None."""
    found = re.fullmatch(r"(\w+)\[(-?\d+)\]", str(name))
    return (found[1], int(found[2])) if found and found[1] in STATISTICS else (name, None)


def describe(name: str) -> str:
    """The plain name with its symbol. A user's own column name stays as it is."""
    statistic, year = split_year(name)
    if year is not None:
        return f"{STATISTICS[statistic]} in {year}"
    curve, tau = split_quantile(name)
    suffix = next(filter(curve.endswith, SUFFIXES), "")
    base = curve.removesuffix(suffix)
    return STATISTICS.get(base, base) + SUFFIXES.get(suffix, "") + ("" if tau is None else f" at τ = {tau:g}")


def measures(firms: pd.DataFrame) -> list[str]:
    """Those of `MEASURES` that the firms have, productivities first."""
    ordered = sorted(MEASURES, key=lambda name: name not in PRODUCTIVITIES)
    return [name for name in ordered if name in firms and np.isfinite(firms[name]).any()]
