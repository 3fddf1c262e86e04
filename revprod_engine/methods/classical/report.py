"""What a report says of a classical estimator."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.charts.theme import BLUE, GREY, ORANGE, Chart, canvas, literal
from revprod_engine.core.checked import titled_verdict
from revprod_engine.core.grades import DOUBTFUL
from revprod_engine.core.labels import Labels, describe
from revprod_engine.core.report import Report
from revprod_engine.methods.classical.confidence_set import HIGHEST, ConfidenceSet, is_weak, set_if_any
from revprod_engine.methods.classical.result import ClassicalResult
from revprod_engine.panel.roles import ROLES

MOST_ROWS = 20_000  # for which the set is searched unasked, although the instruments are strong
LABELS = Labels(
    statistics={
        "r_squared": "R², net of any effects",
        "first_stage_r_squared": "First-stage R²",
        "tfp_autocorrelation": "Autocorrelation of productivity",
        "solutions": "Solutions of the moment conditions",
        "shock_persistence": "Autocorrelation of the first stage's residual (λ)",
        "capital_by_default": "Capital elasticity, without the instrument",
        "capital_by_labor": "Capital elasticity, with lagged labor as the instrument",
        "capital_gap": "What the instrument adds to capital's elasticity",
        "capital_gap_p": "p-value of the test that it adds nothing",
        "lagged_labor_f": "Strength of lagged labor as capital's instrument (F)",
        "exits": "Firms that exit",
        "shares_above_one": "Rows whose materials share exceeds 1",
        "cost_over_revenue": "Median cost over revenue",
    },
    suffixes={"_instrument_f": ": strength of its instruments (conditional F)"},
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
        sentences += both_levels(self)
        if "markup" in self.result.firms:
            sentences.append(f"The median markup is {self.quoted('median_markup', '{:.2f}')}.")
        return sentences

    def charts(self) -> list[Chart]:
        return [*super().charts(), *self.evidence()]

    def evidence(self) -> list[Chart]:
        return set_charts(self.result)

    def verdict(self) -> pd.DataFrame:
        return titled_verdict(self.result)

    def graded_as(self, statistic: str) -> str:
        return "markup_level" if statistic == "median_markup" else "elasticities"

    def truth_applies(self, true_params: pd.Series, true_firms: pd.DataFrame) -> bool:
        return self.result.model.measure(self.result.panel).is_like(true_params)


def both_levels(report: Report[Any]) -> list[str]:
    """With lagged labor as capital's instrument, a sentence on the estimate without it."""
    if np.isnan(report.result.statistics().get("capital_gap", np.nan)):
        return []
    default, gap = (report.quoted(name, "{:.2f}") for name in ("capital_by_default", "capital_gap"))
    return [f"Without lagged labor as its instrument, capital's elasticity is {default}: a gap of {gap}."]


def set_charts(result: Any) -> list[Chart]:
    """If ACF's elasticities are doubtful, the Stock–Wright set: capital against each other input that it searches."""
    wanted = is_weak(result) or (result.n <= MOST_ROWS and result.verdict()["grade"].iloc[0] == DOUBTFUL)
    if not wanted or (found := set_if_any(result)) is None:
        return []
    first, *others = found.searched
    if found.points.empty or not others:
        return [
            Chart("The elasticities that the data allow", _set_figure(found, result.params, first, None), str(found))
        ]
    caption = f"It holds however weak the instruments are. Squares are {found.step:g} apart. {found}"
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
            name="Searched, and rejected",
            line={"color": GREY, "dash": "dot"},
        )
    mark = {"symbol": "diamond", "size": 12, "color": ORANGE}
    figure.add_scatter(x=[estimate[x]], y=[estimate[y]], mode="markers", marker=mark, name="Estimate")
    figure.update_xaxes(constrain="domain").update_yaxes(scaleanchor="x", constrain="domain")
    return figure.update_layout(showlegend=True)
