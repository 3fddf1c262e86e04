"""What a report says and shows of a result.

Any result gets the general versions. A result class brings its own with `@headline.register` and `@charts.register`,
in a module of its own, such as `report/revenue.py`.
"""

from functools import singledispatch
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.core.names import describe
from revprod_engine.core.result import Result
from revprod_engine.report import summaries, tables
from revprod_engine.report.figures import firms as firm_figures
from revprod_engine.report.figures.base import WEBGL_FROM
from revprod_engine.report.figures.estimates import by_year, coefficients

_NOUNS = summaries.MEASURES | {"tfp": "Productivity"}


class Chart(NamedTuple):
    title: str  # plain text, like the caption; text inside the figure goes through `figures.base.literal`
    figure: go.Figure
    caption: str = ""


@singledispatch
def headline(result: Result) -> list[str]:
    """The answer, in sentences of plain text."""
    first = [f"{describe(str(name))} is {quoted(result, str(name))}" for name in result.params.index[:4]]
    return [f"{sentence}." for sentence in first]


@singledispatch
def charts(result: Result) -> list[Chart]:
    """The figures, in order."""
    caption = "Bars are 95% bootstrap intervals." if result.bootstrap else "A bootstrap adds their intervals."
    return [Chart("Parameters", coefficients(result.tidy()), caption), *firm_charts(result.firms)]


def quoted(result: Result, name: str, form: str = "{:.3f}") -> str:
    """A statistic for a sentence, with its interval if it has one."""
    row = tables.statistics(result, [name]).iloc[0]
    if not np.isfinite(row["estimate"]):
        return "not available"
    text = form.format(row["estimate"])
    if np.isfinite(row.get("lower", np.nan)):
        text += f" (95% interval {form.format(row['lower'])} to {form.format(row['upper'])})"
    return text.replace("-", "−")


def firm_charts(firms: pd.DataFrame) -> list[Chart]:
    """The spread of TFP and of markups, and their paths, as far as `firms` has them."""
    found = []
    names = summaries.measures(firms)
    for name in names:
        found.append(Chart(f"{_NOUNS[name]} across firms", firm_figures.distribution(firms, name)))
        if firms["year"].nunique() > 1:
            found.append(Chart(f"{_NOUNS[name]} over time", by_year(firms, name), "The band holds half of the firms."))
    if "tfp" in names and "markup" in names:
        # A report draws no WebGL, which its Content-Security-Policy and printers would both refuse.
        shown = firms.iloc[:: len(firms) // (WEBGL_FROM - 1) + 1]
        caption = f"{len(shown):,} of {len(firms):,} firm-years are drawn." * (len(shown) < len(firms))
        found.append(Chart("Productivity and markups", firm_figures.scatter(shown, "tfp", "markup"), caption))
    return found
