"""Building capital from investment by the perpetual inventory method."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Level, Note
from revprod_engine.base.settings import Spec
from revprod_engine.numerics.arrays import Bools, Floats, Ints
from revprod_engine.panel.exits import is_operating
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import ROLES, Columns
from revprod_engine.panel.table import Table

DEPRECIATION = Spec(
    "Depreciation rate",
    "Build capital from investment by perpetual inventory, at this yearly rate of depreciation, such as 0.1. A capital "
    "column, if there is one, gives only each firm's starting stock.",
    float,
    None,
    0.001,
    0.99,
)
OPENING_PERIODS = 3  # investment is lumpy, so a single year would give an erratic starting stock, or none
LARGE_LOSS = 0.1  # a warning is given if more than this share of the rows have no stock


def with_size_of_disposals(
    table: Table, columns: Columns, values: dict[str, Floats], in_logs: Mapping[str, bool | None]
) -> tuple[dict[str, Floats], Bools]:
    """Return the values with negative investment as the log of its absolute value, and a mask of those rows.

    This lets disposals be deflated like other values. `with_signed_investment` then restores their sign.
    """
    if "investment" not in columns:
        raise RevprodError(
            "The depreciation rate is for building capital from investment, but no usable investment column was "
            f"found in {table.name}. Map one to the role investment, or leave the rate out."
        )
    name = str(columns["investment"])
    amounts = table.numbers(name).values
    is_disposal = (amounts < 0) & (not in_logs[name])
    return values | {"investment": np.log(-amounts, out=values["investment"].copy(), where=is_disposal)}, is_disposal


def with_signed_investment(values: dict[str, Floats], is_disposal: Bools) -> tuple[dict[str, Floats], Floats]:
    """Return the values with the log of disposals reset to -inf, and signed investment in levels."""
    logs = values["investment"]
    return values | {"investment": np.where(is_disposal, -np.inf, logs)}, np.where(is_disposal, -1, 1) * np.exp(logs)


def build_capital(panel: Panel, investment: Floats, rate: float) -> tuple[Panel, list[Note]]:
    """Return the panel with capital K(t) = (1 − δ) K(t − 1) + I(t − 1). `investment` is in levels, in row order."""
    previous = panel.previous()
    if panel.step > 1 or (previous < 0).all():
        raise RevprodError(
            "The perpetual inventory method needs each firm's investment in consecutive years, which these data do not "
            "have. Leave the depreciation rate out, and map a column of capital."
        )
    surviving = (1 - rate) ** panel.period_length
    if panel.has("capital"):
        opening = np.exp(panel.values("capital"))
    else:
        opening = _opening_investment(investment, previous) / (1 - surviving)
    stock = np.where(opening > 0, opening, np.nan)
    is_carried = np.zeros(len(panel), bool)
    for year in panel.years:
        rows = np.flatnonzero((panel.year == year) & (previous >= 0))
        carried = surviving * stock[previous[rows]] + investment[previous[rows]]
        stock[rows] = np.where(carried > 0, carried, stock[rows])
        is_carried[rows] = carried > 0
    # A closed firm's rows may go on as zeros or blanks, and a stock carried into them would hide its exit.
    stock[~is_operating(panel)] = np.nan
    if np.isnan(stock).all():
        raise RevprodError(
            "No firm has a positive starting stock for the perpetual inventory. Check the columns that are mapped to "
            "investment and to capital."
        )
    mapped = {"capital": panel.columns["investment"], **panel.columns}
    columns = {role: mapped[role] for role in ROLES if role in mapped}
    built = replace(panel, data=panel.data.assign(capital=np.log(stock)), columns=columns)
    return built, [_inventory_note(panel, stock, is_carried, investment)]


def capital_rule(panel: Panel) -> str:
    """Return the end of a sentence that starts "Capital is", or "" if capital was not built from investment."""
    if (rate := panel.recipe.get("depreciation")) is None:
        return ""
    if recorded := panel.recipe["columns"].get("capital"):
        start = f"its recorded capital, {recorded}"
    else:
        start = f"its mean investment in the first {OPENING_PERIODS} periods divided by the depreciation rate"
        start += ", as in a steady state with no growth"
    return (
        f"built by perpetual inventory, as the previous period's stock, less depreciation of {100 * rate:g}% a year, "
        f"plus the previous period's investment. A firm's starting stock is {start}. The same rule restarts "
        "the stock after a missing period, missing investment, or disposals that exceed the stock."
    )


def _opening_investment(investment: Floats, previous: Ints) -> Floats:
    """Return mean investment over each row and the next rows, up to `OPENING_PERIODS` consecutive periods."""
    series = pd.Series(investment)
    runs = series.groupby(np.cumsum((previous < 0) | np.isnan(investment[previous])))
    ahead = pd.concat([runs.shift(-lead) for lead in range(OPENING_PERIODS)], axis=1)
    return ahead.mean(axis=1).to_numpy()


def _inventory_note(panel: Panel, stock: Floats, is_carried: Bools, investment: Floats) -> Note:
    """Return the note that counts the stocks, the starting stocks and the disposals."""
    has_stock = ~np.isnan(stock)
    starts = has_stock & ~is_carried
    restarts = int(starts.sum()) - len(np.unique(panel.firm_code[starts]))
    cause = (
        f"The perpetual inventory method gives a capital stock for {has_stock.sum():,} of {len(panel):,} rows. "
        f"A starting value is needed in {starts.sum():,} of them."
    )
    if restarts:
        cause += f" In {restarts:,} of those, the stock starts again after a gap in the firm's series."
    if disposals := int(np.sum(investment < 0)):
        cause += f" Negative investment, in {disposals:,} rows, is subtracted as a disposal."
    if not has_stock.all():
        cause += (
            f" The {np.sum(~has_stock):,} rows with no positive stock are dropped from estimation because their "
            "capital is missing."
        )
    remedy = (
        "Investment must be in constant prices, so deflate it if it is not. In a short panel the starting stock "
        "matters, so compare the estimates under other depreciation rates."
    )
    level: Level = "warning" if np.mean(~has_stock) > LARGE_LOSS else "info"
    return Note("data", cause, remedy, level, code="perpetual_inventory")
