"""What a report says and shows of a result.

Any result gets the general versions. A result class brings its own with `@headline.register` and `@charts.register`,
as `RevenueResult` does below.
"""

from functools import singledispatch
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.ces.model import CESResult
from revprod_engine.classical.base import ClassicalResult
from revprod_engine.core.names import describe
from revprod_engine.core.result import Result
from revprod_engine.panel.roles import ROLES
from revprod_engine.report import summaries, tables, trends
from revprod_engine.report.figures import ces as ces_figures
from revprod_engine.report.figures import firms as firm_figures
from revprod_engine.report.figures import revenue, welfare
from revprod_engine.report.figures.base import WEBGL_FROM
from revprod_engine.report.figures.estimates import by_year, coefficients
from revprod_engine.report.figures.trends import TRENDS, paths
from revprod_engine.report.words import word
from revprod_engine.revenue.result import RevenueResult
from revprod_engine.welfare.comparison import BASELINES, MEASURES, statistic_name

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


@headline.register
def _classical_headline(result: ClassicalResult) -> list[str]:
    output = result.model.measure(result.panel)
    noun = ROLES[output.role].label.lower() if output.gross else "value added"
    name = "materials" if output.gross else "capital"
    sentences = [
        f"1% more {name} gives {quoted(result, name, '{:.2f}%')} more {noun}.",
        f"The elasticities sum to {quoted(result, 'returns_to_scale', '{:.2f}')}.",
    ]
    if "markup" in result.firms:
        sentences.append(f"The median markup is {quoted(result, 'median_markup', '{:.2f}')}.")
    return sentences


@headline.register
def _revenue_headline(result: RevenueResult) -> list[str]:
    sentences = [
        f"1% more materials gives {quoted(result, 'materials', '{:.2f}%')} more output.",
        f"The median firm's price is {quoted(result, 'median_markup', '{:.2f}')} times its marginal cost.",
    ]
    if result.statistics()[["overall_observed", "overall"]].notna().any():
        observed, resolved = (quoted(result, name, "{:.1f}%") for name in ("overall_observed", "overall"))
        sentences.append(
            f"The gain from pricing at marginal cost, as a share of industry revenue, is {observed} from the "
            f"observed baseline and {resolved} from the resolved one."
        )
        if result.model.demand != "copath":
            sentences.append(f"The demand system behind it is: {word(result.model.demand)}.")
    if len(result.years) > 1:
        table, pooled = result.trends(), "; the elasticities pool all years" * (result.model.year == "all")
        sentences += [
            f"These figures are for year {result.year}{pooled}.",
            f"{trends.growth_words(table)}.",
            trends.change_words(table),
        ]
    return sentences


@charts.register
def _revenue_charts(result: RevenueResult) -> list[Chart]:
    if len(result.years) > 1:
        table, last = result.trends(), _revenue_charts(result.in_year(result.year))
        return [
            *(chart._replace(title=f"{chart.title}, year {result.year}") for chart in last),
            *(Chart(trend.title, paths(table, trend), trend.caption) for trend in TRENDS.values()),
        ]
    found = firm_charts(result.firms)
    figures = result.statistics()
    outcomes = {each: {name: figures[statistic_name(name, each)] for name in MEASURES} for each in BASELINES}
    if answered := {each: gains for each, gains in outcomes.items() if np.isfinite(gains["overall"])}:
        caption = "The observed baseline starts from the data; the resolved one from the fitted model's equilibrium."
        found.insert(0, Chart("The gain from marginal-cost pricing", welfare.gains(answered), caption))
    if result.model.technology == "flexible":
        found.append(Chart("The materials elasticity", revenue.materials_elasticity(result)))
    if "control_curves" in result.tables:
        caption = "What capital, labor and TFP add to output, for a low to a high demand shock rank u."
        found.append(Chart("The control function", revenue.control_function(result), caption))
    return found


@headline.register
def _ces_headline(result: CESResult) -> list[str]:
    figures = result.statistics()
    total, labor, neutral = (
        quoted(result, name, "{:.2f}%") for name in ("total_growth", "labor_growth_effect", "tfp_growth")
    )
    kind = "complements" if figures["sigma"] < 1 else "substitutes"
    effect = "lowers" if (figures["sigma"] < 1) == (figures["labor_productivity_growth"] > 0) else "raises"
    return [
        f"Productivity adds {total} a year to output.",
        f"Labor-augmenting change accounts for {labor}, and Hicks-neutral change for {neutral}.",
        f"The elasticity of substitution is {quoted(result, 'sigma', '{:.2f}')}: at that value the inputs are {kind}, "
        f"and the labor-augmenting trend {effect} labor's share of variable cost.",
        f"1% more of every input gives {quoted(result, 'nu', '{:.2f}%')} more output.",
    ]


@charts.register
def _ces_charts(result: CESResult) -> list[Chart]:
    return [
        Chart("What each productivity adds to growth", ces_figures.growth(result.growth), ces_figures.GROWTH_CAPTION),
        *firm_charts(result.firms),
        Chart("The search for σ", ces_figures.search(result), ces_figures.SEARCH_CAPTION),
    ]
