"""The CES model: growth and its sources, the search for σ, and the teaching case."""

import pandas as pd
import plotly.graph_objects as go

from revprod_engine.ces.model import CESResult
from revprod_engine.core.names import describe
from revprod_engine.inference.ces_lesson import GMM, NAIVE, Lesson
from revprod_engine.report.figures.base import BLUE, GREY, ORANGE, ORDERED, add_level, canvas
from revprod_engine.report.figures.studies import TRUTH

GROWTH_CAPTION = (
    "Means over the firms seen in both years, with inputs held fixed. Labor-augmenting growth counts in proportion "
    "to the labor elasticity."
)
SEARCH_CAPTION = "Each dip is a candidate. Of those that pass the J test, the one nearest OLS is reported."


def growth(table: pd.DataFrame, true_total: pd.Series | None = None) -> go.Figure:
    """What each productivity adds to output, from a result's `growth`. `true_total` is indexed by year."""
    figure, years = canvas("Year", "Growth of output (%)"), table["year"].to_numpy()
    hover = {"hovertemplate": "%{x}: %{y:.2f}%"}
    for name, label, color, pattern in (
        ("tfp_growth", "Hicks-neutral", BLUE, ""),
        ("labor_growth_effect", "Labor-augmenting", ORDERED[2], "/"),
    ):
        fill = {"color": color, "pattern": {"shape": pattern, "solidity": 0.15}}
        figure.add_bar(x=years, y=table[name].to_numpy(), name=label, marker=fill, **hover)
    marker = {"color": GREY, "size": 11, "symbol": "diamond", "line": {"color": "white", "width": 1}}
    figure.add_scatter(x=years, y=table["total_growth"].to_numpy(), name="Both", mode="markers", marker=marker, **hover)
    if true_total is not None:
        true = true_total.reindex(years).to_numpy()
        figure.add_scatter(x=years, y=true, name="Both, true", mode="lines", line=TRUTH, **hover)
    figure.update_xaxes(tickformat="d", dtick=max(1, int(years[-1] - years[0]) // 8))
    return figure.update_layout(barmode="relative", legend_itemsizing="trace")


def search(result: CESResult, truth: float | None = None) -> go.Figure:
    """Step 1's first-pass criterion on its grid, with the candidates and OLS."""
    curve = result.tables["criterion"]
    figure = canvas(describe("sigma"), "First-pass criterion (log scale)").update_yaxes(type="log", dtick=1)
    x, y = curve["sigma"].to_numpy(), curve["criterion"].to_numpy()
    figure.add_scatter(x=x, y=y, mode="lines", name="Criterion", line={"color": GREY}, showlegend=False)
    marks = [
        (sigma, "Reported" if chosen else "Also fits" if survives else "Rejected", BLUE, "solid" if chosen else "dot")
        for sigma, survives, chosen in result.candidates[["sigma", "survives", "chosen"]].to_numpy()
    ]
    marks.append((result.statistics()["sigma_ols"], "OLS", ORDERED[0], "dashdot"))
    marks += [] if truth is None else [(truth, "Truth", ORANGE, "dash")]
    for sigma, name, color, dash in marks:
        figure.add_vline(sigma, line={"color": color, "dash": dash}, name=f"{name}, {sigma:.3f}", showlegend=True)
    return figure.update_layout(showlegend=True, legend_itemsizing="trace")


def repairs(lesson: Lesson, name: str) -> go.Figure:
    """A parameter by both estimators, at each stage of repair."""
    figure = canvas(describe(name), "", height=300)
    for estimator, color, symbol in ((NAIVE, ORDERED[4], "x"), (GMM, BLUE, "circle")):
        rows = lesson.estimates[lesson.estimates["estimator"] == estimator]
        figure.add_scatter(
            x=rows[name].to_numpy(),
            y=rows["stage"].tolist(),
            mode="markers",
            name=estimator,
            marker={"color": color, "size": 12, "symbol": symbol},
            hovertemplate="%{y}: %{x:.3f}",
        )
    add_level(figure, x=lesson.truth[name]).update_shapes(line=TRUTH, name="Truth", showlegend=True)
    figure.update_layout(legend_itemsizing="trace")
    return figure.update_yaxes(type="category", autorange="reversed").update_xaxes(showgrid=True)
