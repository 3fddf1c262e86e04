"""The estimates that the revenue estimator's steps pass to each other, and the table of firm-level estimates."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.core.rows import result_order
from revprod_engine.methods.revenue.sample import input_names
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.shifters import shifter_columns, working_columns
from revprod_engine.methods.revenue.tables import RevenueTables
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS
from revprod_engine.panel.shares import log_materials_share

FITTED = "fitted"
SCORED = "scored"
BEYOND = "scored beyond the fitted range"
MARKUP_ONLY = "markup only: the materials share is trimmed"


class Estimates(NamedTuple):
    """The fields of a result that the steps fill in."""

    params: pd.Series
    firms: pd.DataFrame
    tables: RevenueTables
    diagnostics: pd.Series
    notes: tuple[Note, ...]


class RowEstimates(NamedTuple):
    """The estimates of steps 1 to 3 for some rows of the panel. Every array has one value for each row."""

    rows: Ints
    rank: Floats
    tfp: Floats
    log_output: Floats
    elasticity: Floats  # of materials


def firm_table(
    panel: Panel, settings: RevenueSettings, found: RowEstimates, further: dict[str, np.ndarray]
) -> pd.DataFrame:
    """Return a result's `firms`, sorted by year and then by id. `further` holds more columns for the same rows."""
    rows = found.rows
    revenue = panel.values("revenue")[rows]
    share = np.exp(log_materials_share(panel)[rows])
    columns: dict[str, Any] = {
        "firm": panel.data["firm"].array[rows],
        "year": panel.year[rows],
        "tfp": found.tfp,
        "markup": found.elasticity / share,
        "demand_rank": found.rank,
        "log_output": found.log_output,
        "log_price": revenue - found.log_output,
        "log_revenue": revenue,
        "log_materials": working_columns(panel, settings).get("materials", panel.values("materials"))[rows],
        "materials_share": share,
    }
    columns |= {name: values[rows] for name, values in shifter_columns(panel, settings).items()} | further
    order = result_order(panel, rows)
    return pd.DataFrame({name: column[order] for name, column in columns.items()}, copy=False)


def with_tfpr(firms: pd.DataFrame) -> pd.DataFrame:
    """Add revenue productivity (TFPR), r − θ′x. Since y = θ′x + ω and r = p + y, it is log TFP plus the log price."""
    return firms.assign(tfpr=firms["tfp"].to_numpy() + firms["log_price"].to_numpy())


def rows_with_status(
    estimates: Estimates, panel: Panel, settings: RevenueSettings, excluded: pd.Series
) -> tuple[pd.DataFrame, pd.Series]:
    """Return the estimates and the status of each row, for a result's `rows`.

    For a joint fit, the status says how each row got its estimate, and trimmed rows are added with their markups.
    """
    firms = estimates.firms
    if (trimmed := estimates.tables.trimmed) is None:
        return firms, excluded
    if settings.technology == "cobb-douglas":
        columns = trimmed[list(KEYS)].merge(panel.data)
        inputs = columns[["materials", "capital", *panel.names("labor")]].to_numpy(float)
        trimmed = trimmed.assign(
            tfpr=columns["revenue"].to_numpy() - inputs @ estimates.params[input_names(panel)].to_numpy()
        )
    kinds = np.where(firms["extrapolated"], BEYOND, np.where(firms["fitted"], FITTED, SCORED))
    shown = pd.concat([firms.assign(status=kinds), trimmed.assign(status=MARKUP_ONLY)])
    status = panel.data[list(KEYS)].merge(shown[[*KEYS, "status"]], "left")["status"]
    status = status.set_axis(excluded.index).astype(object).fillna(excluded.astype(object))
    return shown.drop(columns=["fitted", "extrapolated", "status"]), status
