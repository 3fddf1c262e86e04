"""Export of a chart for publication: an SVG with a white background, and a table of the plotted numbers.

Plotly can write SVG only through a browser, and turns large clouds of points into bitmaps. So Matplotlib draws the
figure again, from the kinds of trace that revprod's charts use.
"""

import html
import io
import re
import threading
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.charts.theme import BLUE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH = 6.5  # the width of a page's text, in inches
PIXELS = 95  # the pixels of a chart's height on screen that make an inch on paper
DASHES = {"dot": ":", "dash": "--", "dashdot": "-.", "longdash": (0, (8, 3))}
SYMBOLS = {"circle": "o", "diamond": "D", "square": "s", "triangle": "^", "x": "x", "line": "|"}
STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",  # text stays text, which an author can edit
    "svg.hashsalt": "revprod",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
}
# XML forbids most control characters, so each is drawn as its symbol in Unicode's block of Control Pictures.
_PRINTABLE = {
    **{code: 0x2400 + code for code in range(0x20) if chr(code) != "\n"},
    **dict.fromkeys(map(ord, "\t\r"), ord(" ")),
    **dict.fromkeys([*range(0x7F, 0xA0), *range(0xD800, 0xE000), 0xFFFE, 0xFFFF], 0xFFFD),
}
_DRAWING = threading.Lock()  # Matplotlib's style belongs to the whole process


def data(figure: go.Figure) -> pd.DataFrame:
    """Return a row for each point: its `series`, any `label` such as its firm, and a column for each axis."""
    parts = []
    for trace in figure.data:
        x, y = (_plain(_axis(figure, trace, letter).title.text) or letter for letter in "xy")
        y = f"{y} (vertical)" if x == y else y
        if trace.type == "box":
            ends = {"5%": "lowerfence", "25%": "q1", "Median": "median", "75%": "q3", "95%": "upperfence"}
            columns = {"label": _values(trace.y)} | {name: trace[key] for name, key in ends.items()}
        elif trace.type == "heatmap":
            columns = {"label": _values(trace.y)} | dict(zip(_values(trace.x), np.transpose(trace.z), strict=True))
        else:
            columns = {} if np.ndim(trace.text) == 0 else {"label": _values(trace.text)}
            columns |= {x: _values(trace.x), y: _values(trace.y)}
            for bar in (trace.error_x, trace.error_y):
                columns |= {} if bar.array is None else {"plus or minus": bar.array}
            if np.ndim(trace.marker.color) == 1 and trace.type != "bar":
                columns["colour"] = trace.marker.color
        parts.append(pd.DataFrame({"series": _plain(trace.name), **columns}))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame({"series": []})


def svg(figure: go.Figure) -> str:
    """Return the chart as SVG. It is drawn with Matplotlib's defaults, so the user's own settings do not affect it."""
    from matplotlib import style  # here, because it is slow to import and few runs need it
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    names = sorted({(trace.xaxis or "x", trace.yaxis or "y") for trace in figure.data}) or [("x", "y")]
    stacked = len({x for x, _ in names}) == 1
    with _DRAWING, style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the reader's own fonts draw the text
        page = Figure((WIDTH, max((figure.layout.height or 380) / PIXELS, 3)), layout="constrained")
        shape = (len(names), 1) if stacked else (1, len(names))
        panels = page.subplots(*shape, squeeze=False, sharex=stacked, sharey=not stacked).ravel()
        for (x, y), axes in zip(names, panels, strict=True):
            _draw_panel(figure, axes, x, y)
            axes.label_outer()
        entries = {name: mark for axes in panels for mark, name in zip(*axes.get_legend_handles_labels(), strict=True)}
        if entries:
            title = _plain(figure.layout.legend.title.text) or None
            page.legend(entries.values(), entries, loc="outside upper left", ncols=3, frameon=False, title=title)
        for label in page.findobj(Text):
            label.set_text(label.get_text().translate(_PRINTABLE))
        page.savefig(text := io.StringIO(), format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


def _draw_panel(figure: go.Figure, axes: "Axes", x: str, y: str) -> None:
    traces = [trace for trace in figure.data if (trace.xaxis or "x", trace.yaxis or "y") == (x, y)]
    bars, last = [trace for trace in traces if trace.type == "bar"], None
    places: dict[str, dict[str, int]] = {"x": {}, "y": {}}  # of the categories on each axis

    def position(trace: Any, letter: str) -> np.ndarray:
        values = _values(trace[letter])
        if values.dtype != object:
            return values.astype(float)
        return np.array([places[letter].setdefault(name, len(places[letter])) for name in values], float)

    for trace in traces:
        shown = trace.name and trace.showlegend is not False and (trace.showlegend or len(traces) > 1)
        # A leading underscore would hide a user's name from the legend.
        label = re.sub("^_", " _", _plain(trace.name)) if shown and figure.layout.showlegend is not False else None
        if trace.type == "bar":
            side = (bars.index(trace), len(bars)) if figure.layout.barmode in (None, "group") else (0, 1)
            _bars(axes, trace, position(trace, "x"), side, label)
        elif trace.type == "box":
            ends = {"whislo": "lowerfence", "q1": "q1", "med": "median", "q3": "q3", "whishi": "upperfence"}
            box = {name: trace[key][0] for name, key in ends.items()}
            axes.bxp(
                [box], position(trace, "y"), widths=0.5, orientation="horizontal", showfliers=False, manage_ticks=False
            )
        elif trace.type == "heatmap":
            axes.pcolormesh(position(trace, "x"), position(trace, "y"), trace.z, cmap="PuOr", vmin=-1.6, vmax=1.6)
            for (row, column), text in np.ndenumerate(np.asarray(trace.text)):
                axes.text(column, row, text, ha="center", va="center")
        else:
            here = position(trace, "x"), position(trace, "y")
            _scatter(axes, trace, here, last, label)
            last = here
    for shape in figure.layout.shapes:
        if (shape.xref or "x").split()[0] in (x, "paper") and (shape.yref or "y").split()[0] in (y, "paper"):
            _shape(axes, shape)
    for letter, name in (("x", x), ("y", y)):
        _scale(axes, letter, figure.layout[f"{letter}axis{name[1:]}"], places[letter])
    for note in figure.layout.annotations:
        place = axes.get_yaxis_transform() if note.yref is None else axes.get_xaxis_transform()
        place = axes.transAxes if note.xref == note.yref == "paper" else place
        where: dict[str, Any] = {"ha": note.xanchor or "center", "va": note.yanchor or "center", "transform": place}
        axes.text(note.x, note.y, _plain(note.text), color=note.font.color or "black", **where)


def _scatter(axes: "Axes", trace: Any, here: tuple[np.ndarray, np.ndarray], last: Any, label: str | None) -> None:
    (x, y), marker, mode = here, trace.marker, trace.mode or ("lines" if len(here[0]) >= 20 else "lines+markers")
    plain = marker.color if isinstance(marker.color, str) else None
    color = _color(trace.line.color or plain or BLUE)
    if trace.fill == "toself":
        axes.fill(x, y, color=_color(trace.fillcolor), alpha=trace.opacity, linewidth=0, label=label)
    elif trace.fill == "tonexty" and last is not None:
        band = label if trace.line.width == 0 else None
        axes.fill_between(x, last[1], y, color=_color(trace.fillcolor), linewidth=0, label=band)
    if trace.error_x.array is not None or trace.error_y.array is not None:
        axes.errorbar(x, y, trace.error_y.array, trace.error_x.array, "none", ecolor=color, elinewidth=1)
    if "lines" in mode and trace.line.width != 0 and trace.fill != "toself":
        style: dict[str, Any] = {
            "linestyle": DASHES.get(trace.line.dash, "-"),
            "linewidth": 0.6 * min(trace.line.width or 2, 3),
        }
        steps = "steps-mid" if trace.line.shape == "hvh" else "default"
        axes.plot(x, y, color=color, drawstyle=steps, label=label, **style)
        label = None
    if "markers" in mode:
        symbol = SYMBOLS.get((marker.symbol or "circle").split("-")[0], "o")
        look: dict[str, Any] = {"s": (0.6 * (marker.size or 6)) ** 2, "alpha": marker.opacity, "label": label}
        look |= {"marker": symbol, "linewidths": 0.8 * (symbol in "x|")}
        if np.ndim(marker.color) == 1:
            points = axes.scatter(x, y, c=marker.color, vmin=marker.cmin, vmax=marker.cmax, **look)
            axes.figure.colorbar(points, ax=axes)
        else:
            axes.scatter(x, y, color=_color(plain) if plain else color, **look)


def _bars(axes: "Axes", trace: Any, x: np.ndarray, side: tuple[int, int], label: str | None) -> None:
    place, count = side
    width = (np.diff(np.unique(x)).min() if len(np.unique(x)) > 1 else 1) * (0.95 if len(x) > 15 else 0.8) / count
    centers = x + (place - (count - 1) / 2) * width
    color = trace.marker.color or BLUE
    drawn = axes.bar(centers, _values(trace.y), width, color=color, alpha=trace.opacity, label=label)
    if trace.textposition == "outside":
        digits = re.search(r"\.(\d)f", trace.texttemplate or "")
        axes.bar_label(drawn, [f"{value:z.{digits[1] if digits else 1}f}".replace("-", "−") for value in trace.y])
        axes.axhline(0, color="black", linewidth=0.6)
        axes.margins(y=0.1)


def _shape(axes: "Axes", shape: Any) -> None:
    if shape.type == "rect":
        axes.axhspan(shape.y0, shape.y1, color=shape.fillcolor, alpha=shape.opacity, linewidth=0)
        return
    draw, level = (axes.axvline, shape.x0) if shape.x0 == shape.x1 else (axes.axhline, shape.y0)
    label = _plain(shape.name) if shape.showlegend else None
    draw(level, color=shape.line.color, linestyle=DASHES.get(shape.line.dash, "-"), linewidth=1, label=label)


def _scale(axes: "Axes", letter: str, axis: Any, categories: dict[str, int]) -> None:
    from matplotlib.ticker import MaxNLocator

    own = getattr(axes, f"{letter}axis")
    own.set_label_text(_plain(axis.title.text))
    if categories:
        own.set_ticks(list(categories.values()), [name.translate(_PRINTABLE) for name in categories])
    elif axis.tickformat == "d":
        own.set_major_locator(MaxNLocator(integer=True))
    if axis.range is not None:
        axes.set(**{f"{letter}lim": tuple(axis.range)})
    elif axis.autorange == "reversed":
        own.set_inverted(True)


def _axis(figure: go.Figure, trace: Any, letter: str) -> Any:
    return figure.layout[f"{letter}axis{(trace[f'{letter}axis'] or letter)[1:]}"]


def _values(values: Any) -> np.ndarray:
    """Return numbers unchanged, and anything else as plain text."""
    array = np.asarray(values if values is not None else [])
    return array if array.dtype.kind in "fiu" else np.array([_plain(value) for value in array], object)


def _plain(text: object) -> str:
    """Convert Plotly's markup to plain text. Users' own text was escaped in the markup, so it is restored exactly."""
    return "" if text is None else html.unescape(re.sub("</?b>", "", str(text).replace("<br>", "\n")))


def _color(css: str) -> Any:
    if not css.startswith("rgba"):
        return css
    *rgb, alpha = map(float, re.findall(r"[\d.]+", css))
    return (*(part / 255 for part in rgb), alpha)
