"""The lessons' charts. They use large type, few marks, and axes that change little as a slider moves."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import plotly.graph_objects as go

from revprod_engine.base.labels import describe
from revprod_engine.charts.theme import BLUE, GRAY, GREEN, ORDERED, ROSE, TRUTH_LINE, add_firms, add_level, canvas
from revprod_engine.lessons.ces_case import GMM, NAIVE, Lesson
from revprod_engine.lessons.noise import Mismeasured
from revprod_engine.lessons.pricing import Gains
from revprod_engine.lessons.revenue import Expansion
from revprod_engine.lessons.scale import Rescaling
from revprod_engine.lessons.shocks import Separation

PURPLE = ORDERED[0]


def _slide(x: str, y: str) -> go.Figure:
    figure = canvas(x, y, height=400)
    for axis in (figure.layout.xaxis, figure.layout.yaxis):
        axis.title.font.size, axis.tickfont.size = 18, 16
    figure.layout.legend.font.size = 16
    return figure


def _signed(percent: float, digits: int = 1) -> str:
    return f"{percent:+.{digits}f}%".replace("-", "−")


def expansion(lesson: Expansion) -> go.Figure:
    figure, path = _slide("Growth of all inputs (%)", "Change (%)"), lesson.path
    end = lesson.end
    lines = (("output", BLUE, "solid", "bottom"), ("revenue", GREEN, "dash", "top"), ("price", GRAY, "dot", "top"))
    for name, color, dash, anchor in lines:
        line, hover = {"color": color, "dash": dash, "width": 5}, f"{name.capitalize()}: %{{y:+.1f}}%<extra></extra>"
        figure.add_scatter(x=path["output"], y=path[name], mode="lines", line=line, name=name, hovertemplate=hover)
        label = f"<b>{name.capitalize()} {_signed(end[name], 0 if name == 'output' else 1)}</b>"
        place = {"x": 1, "xref": "paper", "xanchor": "left", "y": end[name], "yanchor": anchor, "showarrow": False}
        figure.add_annotation(text=label, xshift=8, font={"size": 22, "color": color}, **place)
    figure.update_traces(selector={"name": "revenue"}, fill="tonexty", fillcolor="rgba(133, 140, 150, 0.18)")
    figure.update_xaxes(range=[0, end["output"]]).update_yaxes(range=[-0.8 * end["output"], 1.2 * end["output"]])
    return figure.update_yaxes(zeroline=True).update_layout(showlegend=False, margin={"r": 190, "t": 10})


@lru_cache(maxsize=32)  # the students in a class request the same few charts
def demand_ranks(lesson: Separation) -> go.Figure:
    """Draw step 1, which ranks firms by demand. Revenue is divided by materials to spread the points out."""
    figure, firms = _slide("Log materials", "Revenue ÷ materials"), lesson.firms
    ratio, high = 1 / firms["materials_share"], firms["demand_rank_true"] > 0.5
    for name, rows, color in (("High demand", high, PURPLE), ("Low", ~high, GREEN)):
        add_firms(figure, firms["firm"][rows], firms["log_materials"][rows], ratio[rows], name, color)
    figure.update_traces(marker={"size": 7, "opacity": 0.9}).update_traces(selector={"name": "Low"}, marker_symbol="x")
    middle = lesson.curves["log_materials"].between(*firms["log_materials"].quantile([0.05, 0.95]))
    median = lesson.curves[middle & (lesson.curves["rank"] == 0.5)]
    curve, line = np.exp(median["value"] - median["log_materials"]), {"color": ROSE, "width": 5}
    figure.add_scatter(x=median["log_materials"], y=curve, mode="lines", line=line, name="Dividing line")
    return figure.update_yaxes(range=[2.45, max(3.8, ratio.max() + 0.05)])


@lru_cache(maxsize=32)
def productivity(lesson: Separation) -> go.Figure:
    figure, firms = _slide("True log TFP", "Measured log TFP"), lesson.firms
    for name, column, color in (("Revenue as output", "revenue_tfp", GRAY), ("Estimate", "tfp", BLUE)):
        add_firms(figure, firms["firm"], firms["tfp_true"], firms[column], name, color)
    figure.update_traces(marker={"size": 7, "opacity": 0.9}).update_traces(
        selector={"name": "Revenue as output"}, marker_symbol="circle-open"
    )
    reach = max(0.45, 1.05 * firms[["tfp", "tfp_true", "revenue_tfp"]].abs().to_numpy().max())
    ends, line = [-reach, reach], {"color": ROSE, "dash": "dash", "width": 3}
    figure.add_scatter(x=ends, y=ends, mode="lines", line=line, showlegend=False, hoverinfo="skip")
    return figure.update_xaxes(range=ends).update_yaxes(range=ends)


def markups(lesson: Rescaling | Mismeasured, ends: tuple[float, float] = (0.56, 2.44)) -> go.Figure:
    figure, edges = _slide("Markup, price ÷ marginal cost", "Firms"), np.linspace(*ends, 48)
    centers, hover = (edges[1:] + edges[:-1]) / 2, "%{y} firms near %{x:.2f}"
    found, truth = lesson.firms["markup"], lesson.firms["markup_true"]
    name = f"Estimated: median {found.median():.2f}"
    figure.add_bar(x=centers, y=np.histogram(found, edges)[0], name=name, marker_color=BLUE, hovertemplate=hover)
    name, line = f"True: median {truth.median():.2f}", {"color": ROSE, "shape": "hvh", "width": 4}
    figure.add_scatter(x=centers, y=np.histogram(truth, edges)[0], name=name, line=line, hovertemplate=hover)
    place = {"x": 1, "y": 1, "yref": "paper", "yanchor": "top", "xanchor": "right", "showarrow": False}
    add_level(figure, x=1).add_annotation(text="← Below<br>cost ", align="right", font_size=16, **place)
    figure.update_yaxes(range=[0, 1.2 * max(trace.y.max() for trace in figure.data)])
    return figure.update_xaxes(range=[edges[0], edges[-1]]).update_layout(bargap=0.05, legend_font_size=22)


def gains(lesson: Gains) -> go.Figure:
    values = [lesson.consumers, lesson.firms, lesson.overall]
    figure = _slide("", "Gain (% of industry revenue)").add_bar(
        x=["Consumers", "Firms", "Overall"],
        y=values,
        text=[f"<b>{_signed(value)}</b>" for value in values],
        textposition="outside",
        textfont_size=28,
        marker_color=[BLUE, BLUE, GREEN],
        hoverinfo="skip",
    )
    reach = [min(-25, 1.3 * lesson.firms - 6), max(45, 1.2 * lesson.consumers + 4)]
    return figure.update_xaxes(tickfont_size=24).update_yaxes(range=reach, zeroline=True).update_layout(margin_t=10)


def repairs(lesson: Lesson, name: str) -> go.Figure:
    """Draw both estimators' estimates of a parameter at each stage of repair."""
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
    add_level(figure, x=lesson.truth[name]).update_shapes(line=TRUTH_LINE, name="Truth", showlegend=True)
    figure.update_layout(legend_itemsizing="trace")
    return figure.update_yaxes(type="category", autorange="reversed").update_xaxes(showgrid=True)


def markups_by_method(markups: Mapping[str, float]) -> go.Figure:
    """Draw bars that start at a markup of 1. The first is the truth, and the last is the revenue estimator's."""
    values = np.array(list(markups.values()))
    figure = canvas("Median markup (price ÷ marginal cost)", "", height=400).add_bar(
        x=values - 1,
        base=1,
        y=[label.replace(" on ", "<br>on ") for label in markups],
        orientation="h",
        text=[f"<b>{value:.2f}</b>" for value in values],
        textposition="outside",
        textfont_size=22,
        marker_color=[ROSE, GRAY, BLUE],
        hoverinfo="skip",
    )
    figure.update_xaxes(range=[1, 1 + 1.3 * (values.max() - 1)], title_font_size=15)
    return figure.update_yaxes(autorange="reversed", tickfont_size=16).update_layout(margin_t=10)
