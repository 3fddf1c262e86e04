"""The headline, charts and methods paragraph of a classical estimator."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.base.labels import Labels, describe
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.charts.theme import BLUE, GRAY, ROSE, Chart, canvas, literal
from revprod_engine.core.estimator import Model
from revprod_engine.core.grades import DOUBTFUL
from revprod_engine.core.report import Report
from revprod_engine.methods.classical.confidence_set import HIGHEST, ConfidenceSet, ResultWithSet
from revprod_engine.methods.classical.cost_share import CostShareModel
from revprod_engine.methods.classical.gnr import GNRModel
from revprod_engine.methods.classical.proxy import ProxyModel
from revprod_engine.methods.classical.result import ClassicalResult
from revprod_engine.methods.classical.shifter import LONG_RUN, SHIFTER, effect_names
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import ROLES, listed

AUTHORS = {
    "op": "Olley and Pakes (1996)",
    "lp": "Levinsohn and Petrin (2003)",
    "acf": "Ackerberg, Caves and Frazer (2015)",
    "wooldridge": "Wooldridge (2009)",
}
MOST_ROWS = 20_000  # the largest sample whose confidence set is charted although the instruments are strong
LABELS = Labels(
    statistics={
        "r_squared": "R², net of any firm and year effects",
        "imposed_scale": "Imposed returns to scale",
        "scale_test_f": "Wald test of the returns to scale (F)",
        "scale_test_p": "p-value of the test of the returns to scale",
        "first_stage_r_squared": "First-stage R²",
        "tfp_autocorrelation": "Autocorrelation of productivity",
        "solutions": "Solutions of the moment conditions",
        "shock_persistence": "Autocorrelation of the first stage's residual (ρe)",
        "capital_by_default": "Capital elasticity, without lagged labor as the instrument",
        "capital_by_labor": "Capital elasticity, with lagged labor as the instrument",
        "capital_gap": "Difference between the two capital elasticities",
        "capital_gap_p": "p-value of the difference between the two capital elasticities",
        "lagged_labor_f": "Strength of lagged labor as the instrument for capital (F)",
        "shifter": "Effect of the shifter on productivity",
        "state_inputs": "State variables that count as inputs",
        "exits": "Firms that exit",
        "shares_above_one": "Rows whose materials share exceeds 1",
        "cost_over_revenue": "Median ratio of total cost to revenue",
    },
    suffixes={"_instrument_f": ": strength of its instruments (conditional F)", LONG_RUN: ", in the long run"},
    columns={"tfp_level": "TFP in levels, with its constant", "omega_level": "ω in levels, with its constant"},
)


class ClassicalReport(Report[ClassicalResult]):
    def headline(self) -> list[str]:
        output = self.result.model.measure(self.result.panel)
        noun = ROLES[output.role].label.lower() if output.gross or output.bare else "value added"
        name = "materials" if output.gross else "capital"
        sentences = [
            f"1% more {name} gives {self.quoted(name, '{:.2f}%')} more {noun}.",
            f"The elasticities sum to {self.quoted('returns_to_scale', '{:.2f}')}.",
        ]
        sentences += capital_gap_sentences(self) + shifter_findings(self)
        if "markup" in self.result.firms:
            sentences.append(f"The median markup is {self.quoted('median_markup', '{:.2f}')}.")
        return sentences

    def charts(self) -> list[Chart]:
        return [*super().charts(), *self.evidence()]

    def method(self) -> list[str]:
        model, panel = self.result.model, self.result.panel
        output, settings = model.measure(panel), model.to_dict()
        translog = settings.get("technology") == "translog"
        form = "flexible" if isinstance(model, GNRModel) else "translog" if translog else "Cobb-Douglas"
        sentences = [f"We estimate a {form} production function of {output.label} {_method_phrase(model)}."]
        if isinstance(model, ProxyModel):
            sentences += proxy_sentences(model, panel)
            if model.fixes_scale(output):
                sentences.append(f"Returns to scale are fixed at {model.returns_to_scale:g}.")
        elif settings.get("year_effects"):
            sentences.append("The model has year effects.")
        if "imposed_scale" in self.result.diagnostics:
            sentences.append(f"Returns to scale are fixed at {settings['returns_to_scale']:g}.")
        sentences += further_sentences(self.result)
        if "markup" in self.result.firms:
            flexible = "materials" if output.gross else "labor"
            sentences.append(
                f"Markups are the elasticity of {flexible} divided by its revenue share, as in De Loecker and "
                "Warzynski (2012)."
            )
            if output.role != "quantity":
                sentences.append(
                    "Because output is measured in money, this ratio need not measure market power, as Bond, Hashemi, "
                    "Kaplan and Zoch (2021) show."
                )
        return sentences

    def choices(self) -> list[str]:
        test = [note.cause for note in self.result.notes if note.code == "returns_to_scale_test"]
        return [*strength_sentences(self.result.diagnostics), *test]

    def evidence(self) -> list[Chart]:
        return set_charts(self.result)

    def graded_as(self, statistic: str) -> str:
        return "markup_level" if statistic == "median_markup" else "elasticities"


def _method_phrase(model: Model) -> str:
    if isinstance(model, ProxyModel):
        return f"by the method of {AUTHORS[model.method]}"
    if isinstance(model, GNRModel):
        return f"by the method of Gandhi, Navarro and Rivers (2020), with polynomials of degree {model.degree}"
    if isinstance(model, CostShareModel):
        return (
            f"from mean cost shares, assuming a user cost of capital of {100 * model.user_cost:g}% a year and returns "
            f"to scale of {model.returns_to_scale:g}"
        )
    return "by least squares" + (" with firm effects" if model.to_dict().get("firm_effects") else "")


def proxy_sentences(model: ProxyModel, panel: Panel) -> list[str]:
    """Return the sentences of the methods paragraph that describe a proxy method's settings."""
    stage = f"the first stage is a polynomial of degree {model.degree}"
    if not model.first_stage:
        stage = "there is no first stage"
    law = f"The law of motion of productivity is a polynomial of degree {model.law_degree}."
    further = {
        law: model.method != "wooldridge",
        "The model has year effects.": model.year_effects,
        "The law of motion allows for the probability of exit.": model.exit_correction,
        "Lagged labor is the instrument for labor.": (
            model.method == "acf" and model.labor_timing == "flexible" and "labor" in model.roles(panel)
        ),
        "Labor is assumed to be set a year ahead.": model.labor_timing == "predetermined",
        "Lagged labor is the instrument for capital, to correct for measurement error in capital.": (
            model.capital_instrument == "lagged_labor"
        ),
    }
    return [f"The proxy for productivity is {model.proxy_role}, and {stage}.", *filter(further.get, further)]


def _shifters(result: ClassicalResult) -> dict[str, str]:
    """Return the column of each productivity shifter that the fit uses, keyed by the name of its effect."""
    pairs = zip(effect_names(result.panel), listed(result.panel.columns.get(SHIFTER)), strict=True)
    return {name: column for name, column in pairs if name + LONG_RUN in result.diagnostics}


def shifter_findings(report: ClassicalReport) -> list[str]:
    return [
        f"One more unit of {column} changes next year's log productivity by {report.quoted(name)}."
        for name, column in _shifters(report.result).items()
    ]


def further_sentences(result: ClassicalResult) -> list[str]:
    """Return the sentences of the methods paragraph on further inputs, state variables and productivity shifters."""
    model, panel = result.model, result.panel
    sentences = []
    if "inputs" in model.roles(panel):
        timing = ", with the same timing as labor" if isinstance(model, ProxyModel) else ""
        sentences.append(f"The inputs also include {in_a_sentence(listed(panel.columns['inputs']))}{timing}.")
    if states := in_a_sentence(model._state_inputs(panel)):
        sentences.append(f"The returns to scale include {states}, which we assume to be set a year ahead.")
    if columns := in_a_sentence(_shifters(result).values()):
        sentences.append(f"Last year's {columns} can shift the law of motion of productivity, as in De Loecker (2013).")
        if isinstance(model, ProxyModel) and model._shifts_first_stage(panel):
            sentences.append(f"The first stage includes this year's {columns}.")
    return sentences


def strength_sentences(diagnostics: pd.Series) -> list[str]:
    if "instrument_f" not in diagnostics:
        return []
    return [
        "The smallest conditional F statistic of Sanderson and Windmeijer (2016) is "
        f"{diagnostics['instrument_f']:,.1f}."
    ]


def capital_gap_sentences(report: Report[Any]) -> list[str]:
    """If lagged labor is the instrument for capital, return a sentence that gives the estimate without it."""
    if np.isnan(report.result.statistics().get("capital_gap", np.nan)):
        return []
    default, gap = (report.quoted(name, "{:.2f}") for name in ("capital_by_default", "capital_gap"))
    return [f"Without lagged labor as its instrument, the capital elasticity is {default}, a difference of {gap}."]


def set_charts(result: ResultWithSet) -> list[Chart]:
    """If ACF's elasticities are doubtful, return charts of the Stock–Wright set: capital against each other input."""
    wanted = result._is_weak or (result.n <= MOST_ROWS and result.verdict()["grade"].iloc[0] == DOUBTFUL)
    if not wanted or (found := result._set_if_any()) is None:
        return []
    first, *others = found.searched
    if found.points.empty or not others:
        return [
            Chart("The elasticities that the data allow", _set_figure(found, result.params, first, None), str(found))
        ]
    caption = f"This set is robust to weak instruments. The grid points are {found.step:g} apart. {found}"
    return [
        Chart(f"The elasticities that the data allow: {name}", _set_figure(found, result.params, first, name), caption)
        for name in others
    ]


def _set_figure(found: ConfidenceSet, estimate: pd.Series, x: str, y: str | None) -> go.Figure:
    y = y or found.searched[-1]
    figure, points = canvas(literal(describe(x)), literal(describe(y)), 340), found.points
    for axis, name in ((figure.layout.xaxis, x), (figure.layout.yaxis, y)):
        shown = float(np.clip(estimate[name], -1, 3))
        axis.range = min(0.0, shown) - 0.06, max(HIGHEST, shown) + 0.06
    points = points.drop_duplicates(list({x, y}))
    square = {"symbol": "square", "size": max(3, round(170 * found.step)), "color": BLUE, "opacity": 0.5}
    name = "95% set (empty)" if points.empty else "95% set"
    figure.add_scatter(x=points[x].to_numpy(), y=points[y].to_numpy(), mode="markers", marker=square, name=name)
    if points.empty:
        figure.add_scatter(
            x=[0, HIGHEST, HIGHEST, 0, 0],
            y=[0, 0, HIGHEST, HIGHEST, 0],
            mode="lines",
            name="Region searched, all rejected",
            line={"color": GRAY, "dash": "dot"},
        )
    mark = {"symbol": "diamond", "size": 12, "color": ROSE}
    figure.add_scatter(x=[estimate[x]], y=[estimate[y]], mode="markers", marker=mark, name="Estimate")
    figure.update_xaxes(constrain="domain").update_yaxes(scaleanchor="x", constrain="domain")
    return figure.update_layout(showlegend=True)
