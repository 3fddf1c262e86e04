"""Measuring how much a panel's outlying cells affect a fit, and writing the notes that report them."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Level, Note
from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.numerics.calendar import period_name
from revprod_engine.numerics.linear import least_squares
from revprod_engine.panel.inputs import input_roles
from revprod_engine.panel.labor import log_labor_cost
from revprod_engine.panel.outliers import FEWEST_DEVIATIONS, INPUTS, SMALLEST_FACTOR, logged_columns
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import listed
from revprod_engine.panel.shares import log_materials_share

OUTLYING_CELLS = "outlying_cells"
OUTLYING_MARKUPS = "outlying_markups"  # the cells move the weighted markup, and not the elasticities
OUTLIER_CODES = (OUTLYING_CELLS, OUTLYING_MARKUPS)
LARGEST_ELASTICITY_CHANGE = 0.03
LARGEST_MARKUP_CHANGE = 0.02
MOST_NAMED = 10  # cells in one note
_REMEDY = (
    "Check these cells for a wrong unit, a typing error or a code for a missing value. Correct them, or drop their "
    "rows (outliers='drop' in read_panel, or --outliers drop)."
)


def outlier_notes(
    panel: Panel, output: Output, roles: Collection[str], used: Bools, with_markups: Bools | None
) -> list[Note]:
    """Return a note on the outlying cells. It is a warning if dropping their rows would change a fit's results.

    The fit explains `output` with the columns of `roles`. It is estimated on the rows `used`, and computes markups for
    the rows `with_markups`.
    """
    cells = panel.outliers
    if cells.empty:
        return []
    columns = [name for role in roles for name in listed(panel.columns.get(role))]
    relevant = cells[cells["column"].isin(columns) & cells["output"].isin([panel.columns.get(output.role), ""])]
    outlying = panel.data.index.isin(relevant.index)
    effects = []
    if (outlying & used).any():
        effects += _effect_on_elasticities(panel, output, roles, used, outlying)
    code = OUTLYING_CELLS
    if with_markups is not None and (outlying & with_markups).any():
        on_markups = _effect_on_markups(panel, output, with_markups, outlying)
        code = OUTLYING_MARKUPS if on_markups and not effects else code
        effects += on_markups

    level: Level = "warning" if effects else "info"
    if effects:
        finding = f"Leaving them out {', and '.join(effects)}."
    elif (outlying & used).any():
        finding = f"Leaving them out changes no OLS elasticity by more than {LARGEST_ELASTICITY_CHANGE}."
    else:
        finding = "These cells are not used to estimate the elasticities."
    named = relevant if len(relevant) else cells
    cause = f"{_count_rows(named)} outlying values. {_describe(named)} {finding}"
    return [Note("data", cause, _REMEDY, level, code=code)]


def check_outliers(panel: Panel) -> list[Note]:
    """Return the note on outlying cells before any model is chosen, using the default measure of output."""
    output = Output.choose(panel, "auto")
    every = np.ones(len(panel), bool)
    roles = (*output.roles(panel), *output.input_roles(), "inputs", *output.markup_roles(panel))
    return outlier_notes(panel, output, roles, every, every)


def dropped_outliers_note(cells: pd.DataFrame) -> Note:
    cause = f"{_count_rows(cells)} been dropped for outlying values. {_describe(cells)}"
    remedy = (
        f"State the rule with your results: a value is outlying if it is off by more than a factor of "
        f"{SMALLEST_FACTOR:g}, and by more than {FEWEST_DEVIATIONS:g} robust standard deviations."
    )
    return Note("data", cause, remedy, "info", code="outliers_dropped")


def _effect_on_elasticities(
    panel: Panel, output: Output, roles: Collection[str], used: Bools, outlying: Bools
) -> list[str]:
    """Describe the largest change in an OLS elasticity from dropping the outlying rows, if it is large.

    The usual regression omits a proxy and further state variables, so a second regression includes them.
    """
    y = output.values(panel)
    usual = logged_columns(panel, input_roles(output, tuple(roles)))
    extended = usual | logged_columns(panel, tuple(role for role in INPUTS if role in roles))
    for inputs in [usual, extended] if len(extended) > len(usual) else [usual]:
        x = np.array(list(inputs.values())).reshape(-1, len(y)).T
        rows = used & np.isfinite(y) & np.isfinite(x).all(axis=1)
        if not inputs or (rows & ~outlying).sum() <= len(inputs) + 1:
            continue
        before, after = (least_squares(x[kept] - x[kept].mean(axis=0), y[kept]) for kept in (rows, rows & ~outlying))
        worst = int(np.abs(after - before).argmax())
        if abs(after[worst] - before[worst]) > LARGEST_ELASTICITY_CHANGE:
            name = list(inputs)[worst]
            return [f"moves the OLS elasticity of {name!r} from {before[worst]:z.2f} to {after[worst]:z.2f}"]
    return []


def _effect_on_markups(panel: Panel, output: Output, with_markups: Bools, outlying: Bools) -> list[str]:
    """Describe the largest change in a year's weighted markup, holding the elasticity fixed, if it is large."""
    if not output.markup_roles(panel):
        return []
    with np.errstate(invalid="ignore"):
        log_share = log_materials_share(panel) if output.gross else log_labor_cost(panel) - output.undeflated(panel)
    log_size = panel.values("revenue" if panel.has("revenue") else output.role)
    rows = with_markups & np.isfinite(log_share) & np.isfinite(log_size)
    if not (rows & ~outlying).any():
        return []
    before, after = (
        _weighted_inverse_share(panel.year[kept], log_size[kept], log_share[kept]) for kept in (rows, rows & ~outlying)
    )
    changes = (after / before - 1).fillna(0)
    year = int(changes.index.to_numpy()[changes.abs().argmax()])
    if abs(changes[year]) <= LARGEST_MARKUP_CHANGE:
        return []
    verb = "raises" if changes[year] > 0 else "lowers"
    return [f"{verb} the weighted mean markup in {period_name(year)} by {abs(changes[year]):,.1%}"]


def _weighted_inverse_share(years: np.ndarray, log_size: Floats, log_share: Floats) -> pd.Series:
    """Return each year's weighted mean of 1 / share, which is proportional to the weighted mean markup."""
    weights = np.exp(log_size - log_size.max())
    inverse = np.exp(np.minimum(-log_share, 600))
    return pd.Series(weights * inverse).groupby(years).sum() / pd.Series(weights).groupby(years).sum()


def _count_rows(cells: pd.DataFrame) -> str:
    count = cells.index.nunique()
    return "1 row has" if count == 1 else f"{count:,} rows have"


def _describe(cells: pd.DataFrame) -> str:
    """Return a sentence for each column that lists its most extreme cells."""
    ranked = cells.assign(size=-np.abs(np.log(cells["factor"])).round(6), name=cells["firm"].astype(str))
    ranked = ranked.sort_values(["size", "name", "year"]).drop_duplicates(["column", "firm", "year"])
    most = max(2, MOST_NAMED // ranked["column"].nunique())
    sentences = []
    for column, own in ranked.groupby("column"):
        shown = own.head(most)
        places = [
            f"firm {name[:40]} in {period_name(year)} ({_how_far(factor)})"
            for name, year, factor in zip(shown["name"], shown["year"], shown["factor"], strict=True)
        ]
        rest = f", and {len(own) - most:,} more" if len(own) > most else ""
        sentences.append(f"Column {column!r} is {_benchmark(own)} for {', '.join(places)}{rest}.")
    return " ".join(sentences)


def _benchmark(cells: pd.DataFrame) -> str:
    column, output = cells[["column", "output"]].iloc[0]
    if not output:
        return "far from its median"
    return "out of line with the inputs" if output == column else "out of line with output"


def _how_far(factor: float) -> str:
    times = max(factor, 1 / factor)
    rounded = f"{float(f'{times:.2g}'):,.0f}" if times < 1e12 else f"{times:.0e}"
    return f"{rounded} times the usual" if factor > 1 else f"1/{rounded} of the usual"
