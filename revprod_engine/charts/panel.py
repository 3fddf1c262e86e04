"""Charts of a panel's data, before any fit."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.base.labels import COLUMNS
from revprod_engine.charts.theme import BLUE, GRAY, add_firms, canvas, time_axis
from revprod_engine.numerics.calendar import in_years
from revprod_engine.panel.panel import Panel

MOST_ROWS = 100_000


def firms_by_year(panel: Panel, usable: pd.Series, estimated: pd.Series | None = None) -> go.Figure:
    """Draw the number of firms in each year, and the number that are `usable` for that year's fit.

    `estimated` counts the firms that get an estimate, if more firms get one than are used to fit the model.
    """
    counts = pd.Series(panel.year).value_counts().sort_index()
    figure = canvas("Year", "Firms").update_layout(barmode="overlay", showlegend=True)
    figure.add_bar(x=in_years(counts.index), y=counts.to_numpy(), name="In the panel", marker_color=GRAY, opacity=0.45)
    if estimated is not None:
        figure.add_bar(
            x=in_years(estimated.index), y=estimated.to_numpy(), name="Get an estimate", marker_color=BLUE, opacity=0.45
        )
    name = "With enough consecutive years" if estimated is None else "Used to fit the model"
    figure.add_bar(x=in_years(usable.index), y=usable.to_numpy(), name=name, marker_color=BLUE)
    return time_axis(figure, panel.years)


def revenue_against_materials(panel: Panel) -> go.Figure:
    """Draw each firm-year, or an evenly spaced subset if there are more than `MOST_ROWS`.

    Errors in units appear as points far from the rest.
    """
    rows = panel.data[np.isfinite(panel.values("revenue")) & np.isfinite(panel.values("materials"))]
    rows = rows.iloc[:: len(rows) // (MOST_ROWS + 1) + 1]
    names = rows["firm"].astype(str) + ", " + rows["year"].astype(str)
    figure = canvas(COLUMNS["log_materials"], COLUMNS["log_revenue"])
    return add_firms(figure, names, rows["materials"], rows["revenue"])
