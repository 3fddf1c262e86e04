"""The colors and marks that all charts share."""

import html
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.numerics.calendar import in_years

# Mid-tones near Okabe and Ito's: distinct to color-blind eyes, and visible on white and on near-black.
BLUE = "#2F86C9"
ROSE = "#C9559B"  # the truth, wherever a chart has it. No chart uses amber, which pages keep for warnings.
GREEN = "#1FA187"
GRAY = "#858C96"
ORDERED = ("#7A5CC6", BLUE, GREEN, "#8C8A2B", "#CC4F3D")
DASHES = ("dot", "dash", "solid", "longdash", "dashdot")
TRUTH_LINE = {"color": ROSE, "dash": "dash", "width": 2}
FENCE = 4  # interquartile ranges beyond a quartile, past which a value would flatten a chart
MOST_OUTSIDE = 0.025  # the largest share of the values that may be left out at each end of an axis
WEBGL_FROM = 3_000  # browsers allow few WebGL canvases, so small clouds are drawn as SVG


def literal(text: object) -> str:
    """Escape text so that Plotly shows it unchanged, and does not read it as HTML."""
    return html.escape(str(text), quote=False)


def canvas(x: str, y: str, height: int = 380) -> go.Figure:
    """Return an empty figure with labeled axes and the legend above them."""
    return go.Figure(
        layout={
            "xaxis": {"title": {"text": x}, "zeroline": False, "automargin": True},
            "yaxis": {"title": {"text": y}, "zeroline": False, "automargin": True},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "itemsizing": "constant"},
            "margin": {"l": 10, "r": 10, "t": 36, "b": 10},
            "height": height,
            "hovermode": "closest",
        }
    )


def add_firms(
    figure: go.Figure,
    firms: pd.Series,
    x: pd.Series,
    y: pd.Series,
    name: str = "",
    color: str = BLUE,
    among: pd.DataFrame | None = None,
) -> go.Figure:
    """Add a point for each firm, named on hover. With many firms, the points are smaller and fainter.

    If these are some of a chart's points, `among` has the x and y of all, to which the axes are then fitted.
    """
    cloud = np.column_stack([x, y]) if among is None else among.to_numpy(float)
    many = len(cloud) >= WEBGL_FROM
    if not figure.data:
        _fit_axes(figure, cloud)
    x_label, y_label = figure.layout.xaxis.title.text, figure.layout.yaxis.title.text
    return figure.add_trace(
        (go.Scattergl if many else go.Scatter)(
            x=x.to_numpy(np.float32),
            y=y.to_numpy(np.float32),
            text=np.array([literal(firm) for firm in firms.tolist()], dtype=str),
            mode="markers",
            name=name,
            showlegend=bool(name),
            marker={"color": color, "size": 3 if many else 6, "opacity": 0.35 if many else 0.6},
            hovertemplate=f"<b>Firm %{{text}}</b><br>{x_label}: %{{x:.3f}}<br>{y_label}: %{{y:.3f}}<extra></extra>",
        )
    )


def usual_range(values: np.ndarray) -> tuple[float, float]:
    """Return the lowest and highest of the finite values that are not outliers."""
    low, lower, upper, high = np.quantile(values, [MOST_OUTSIDE, 0.25, 0.75, 1 - MOST_OUTSIDE])
    reach = FENCE * (upper - lower) if upper > lower else np.inf
    kept = values[(values >= min(lower - reach, low)) & (values <= max(upper + reach, high))]
    # Keep the outliers if they widen the range only a little.
    ends = (kept.min(), kept.max()) if np.ptp(values) > 1.5 * np.ptp(kept) > 0 else (values.min(), values.max())
    return float(ends[0]), float(ends[1])


def _fit_axes(figure: go.Figure, cloud: np.ndarray) -> None:
    cloud = cloud[np.isfinite(cloud).all(axis=1)]
    outside = np.zeros(len(cloud), bool)
    for axis, values in zip(("xaxis", "yaxis"), cloud.T if len(cloud) else (), strict=False):
        low, high = usual_range(values)
        if low > values.min() or high < values.max():
            figure.layout[axis].range = ends = (low - 0.05 * (high - low), high + 0.05 * (high - low))
            outside |= (values < ends[0]) | (values > ends[1])
    _count_outside(figure, int(outside.sum()), len(cloud))


def _count_outside(figure: go.Figure, count: int, total: int) -> None:
    """State how many points lie outside the axes. The note is inside the figure, so that every export has it."""
    if count:
        corner = {"x": 1, "y": 1, "xref": "paper", "yref": "paper", "xanchor": "right", "yanchor": "top"}
        text = f"{count:,} of {total:,} {'lies' if count == 1 else 'lie'} outside the axes"
        figure.add_annotation(text=text, showarrow=False, font={"size": 12, "color": GRAY}, **corner)


def add_diagonal(figure: go.Figure, x: pd.Series, y: pd.Series, name: str) -> go.Figure:
    """Add the 45° line across the points."""
    ends = [min(x.min(), y.min()), max(x.max(), y.max())]
    line = TRUTH_LINE | {"color": GRAY}
    return figure.add_scatter(
        x=ends, y=ends, mode="lines", line=line, name=name, showlegend=bool(name), hoverinfo="skip"
    )


def time_axis(figure: go.Figure, periods: Any, most: int = 8) -> go.Figure:
    """Tick whole years. The traces' x must be `in_years` of these periods."""
    years = in_years(periods)
    figure.layout.xaxis.tickformat, figure.layout.xaxis.dtick = "d", max(1, int(np.ptp(years)) // most)
    return figure


def add_level(figure: go.Figure, **position: float) -> go.Figure:
    """Add a dotted gray reference line at `x=` or at `y=`."""
    ((axis, level),) = position.items()
    other = "y" if axis == "x" else "x"
    ends = {f"{axis}0": level, f"{axis}1": level, f"{axis}ref": axis, f"{other}0": 0, f"{other}1": 1}
    line = {"color": GRAY, "dash": "dot", "width": 1.5}
    return figure.add_shape(type="line", line=line, **ends, **{f"{other}ref": f"{other} domain"})


def add_rank_curves(figure: go.Figure, curves: pd.DataFrame, x: str, y: str) -> go.Figure:
    """Add a line for each demand shock rank in a long frame, distinguished by both color and dash."""
    groups = list(curves.groupby("rank"))
    styles = np.linspace(0, len(ORDERED) - 1, len(groups)).round().astype(int)
    for style, (rank, curve) in zip(styles, groups, strict=True):
        figure.add_scatter(
            x=curve[x].to_numpy(),
            y=curve[y].to_numpy(),
            mode="lines",
            name=f"{rank:g}",
            line={"color": ORDERED[style], "dash": DASHES[style], "width": 2},
            hovertemplate=f"u = {rank:g}: %{{x:.3f}}, %{{y:.3f}}<extra></extra>",
        )
    beside = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top", "traceorder": "reversed", "itemsizing": "trace"}
    return figure.update_layout(legend={"title": {"text": "Rank u"}, **beside})


def histogram(samples: Mapping[str, pd.Series], label: str, unit: str = "Firms", bins: int = 40) -> go.Figure:
    """Draw the first sample as bars and any others as outlines. Only the counts are sent to the browser."""
    finite = {name: values[np.isfinite(values)].to_numpy() for name, values in samples.items()}
    ranges = [usual_range(values) for values in finite.values() if len(values)] or [(0.0, 1.0)]
    edges = np.histogram_bin_edges(np.ravel(ranges), bins=bins)
    centers = (edges[1:] + edges[:-1]) / 2
    figure = canvas(label, unit, height=320).update_layout(bargap=0.05, showlegend=len(samples) > 1)
    first = next(iter(finite.values()))
    _count_outside(figure, int(((first < edges[0]) | (first > edges[-1])).sum()), len(first))
    for name, values in finite.items():
        counts = np.histogram(values, edges)[0]
        shared = {"x": centers, "y": counts, "name": name, "hovertemplate": "%{y:,} near %{x:.3f}"}
        if figure.data:
            figure.add_scatter(**shared, mode="lines", line={"color": ROSE, "shape": "hvh", "width": 2})
        else:
            figure.add_bar(**shared, marker_color=BLUE)
    return figure


class Chart(NamedTuple):
    """A figure with its title and caption."""

    title: str  # plain text, like the caption; text inside the figure goes through `literal`
    figure: go.Figure
    caption: str = ""

    def titled(self) -> go.Figure:
        """Return the figure with its title inside it, for use outside a page, as in a notebook."""
        title = {"text": literal(self.title), "x": 0, "xref": "paper", "y": 0.97, "yref": "container", "yanchor": "top"}
        return self.figure.update_layout(title=title, margin_t=80, height=self.figure.layout.height + 44)
