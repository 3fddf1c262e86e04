"""Deflating monetary values and prices, and checking that real and nominal columns are not mixed."""

from collections.abc import Mapping

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.numerics import calendar
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import within
from revprod_engine.panel.further_inputs import data_names, nominal_inputs, undeflated_notes
from revprod_engine.panel.guess.names import price_basis, simplify
from revprod_engine.panel.guess.real import basis_of, same_variable
from revprod_engine.panel.guess.roles import rank_columns
from revprod_engine.panel.labor import log_workers
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import MONEY, Columns, labor_is_bill
from revprod_engine.panel.table import Table

_LEAST_DRIFT = 0.01  # a log price index (or time) with a smaller s.d. within firms varies too little to regress on
_LEAST_SHARE_DRIFT = 0.04  # in logs over the whole panel; a smaller change in a cost share barely affects a markup
_LEAST_CAPITAL_DRIFT = 0.08  # in logs per year; real capital per unit of output often has a strong trend of its own


def money_roles(columns: Mapping[str, str | tuple[str, ...]]) -> list[str]:
    """Return the mapped roles that a deflator divides."""
    return [role for role in (*MONEY, *(["labor"] if labor_is_bill(columns) else [])) if role in columns]


def deflate_all(values: dict[str, Floats], columns: Columns) -> tuple[dict[str, Floats], list[Note]]:
    """Subtract the log deflator from log monetary values and prices. They become missing where it is not positive."""
    roles = money_roles(columns)
    if "deflator" not in values or not roles:
        return values, []
    deflator = np.where(np.isfinite(values["deflator"]), values["deflator"], np.nan)
    further = nominal_inputs(columns)
    names = dict.fromkeys([*(str(columns[role]) for role in roles), *further])
    cause = f"Divided by the deflator {columns['deflator']!r}: {', '.join(names)}."
    remedy = "Leave the deflator out if these columns are already in constant prices."
    note = Note("data", cause, remedy, "info", code="deflated")
    money = [*roles, *(data_names(columns)[name] for name in further)]
    return values | {name: values[name] - deflator for name in money}, [note, *undeflated_notes(columns, further)]


def check_second_deflation(table: Table, columns: Columns, chosen: bool) -> list[Note]:
    """Check whether the deflator would divide a column whose name says that it is already deflated.

    Return a warning if the user chose the deflator, and raise an error if it was only guessed.
    """
    names = [str(columns[role]) for role in MONEY if role in columns and "deflator" in columns]
    real = next((name for name in names if basis_of(table, name) == "real"), None)
    if real is None:
        return []
    cause = f"Column {real!r} seems to be in constant prices already, and column {columns['deflator']!r}"
    if chosen:
        remedy = "If the column is already deflated, do not map a deflator."
        return [Note("data", f"{cause} deflates it again.", remedy, code="deflated_twice")]
    raise RevprodError(
        f"{cause} was recognized as a deflator, so it would be deflated twice. To use no deflator, pass "
        "columns={'deflator': None} or --column deflator= with no name. To deflate again, name the "
        "deflator's column there."
    )


def check_mixed_prices(panel: Panel, table: Table) -> list[Note]:
    """Return a warning if output is in constant prices and a cost or capital is not, or the reverse.

    A column whose name does not say may be real or nominal. It gets a warning if it trends upward relative to the real
    column, as inflation would make it do, and only a note if the evidence is weaker.
    """
    output = next(filter(panel.has, ("revenue", "value_added")), None)
    if output is None or panel.has("deflator"):
        return []
    output_name = str(panel.columns[output])
    output_basis = basis_of(table, output_name)
    roles = ["wage_bill" if panel.has("wage_bill") else "wage", "capital_cost"]
    if not panel.has("materials_share"):
        roles.append("materials_cost" if panel.has("materials_cost") else "materials")
    if not panel.has("price_index"):  # such an index deflates output, and suits capital in constant prices
        roles.append("capital")
    notes = []
    for role in filter(panel.has, roles):
        name = str(panel.columns[role])
        basis = basis_of(table, name)
        if (basis == "real") == (output_basis == "real"):
            continue
        real, other = (name, output_name) if basis == "real" else (output_name, name)
        drift = _drift(panel, role, output, -1 if basis == "real" else 1)
        years = float(np.ptp(calendar.in_years(panel.year)))
        least = _LEAST_CAPITAL_DRIFT if role == "capital" else _LEAST_SHARE_DRIFT / max(years, 1)
        harm = "elasticities and the growth of TFP" if role == "capital" else "cost shares, markups and their trends"
        remedy = (
            f"If so, {harm} are biased. Deflate {other!r} in the file, or map columns that are all in current prices "
            "and give a deflator."
        )
        if "nominal" in (basis, output_basis):
            cause = f"Column {real!r} is deflated and {other!r} is not, according to their names or labels."
        elif counterpart := _real_counterpart(table, other, output if basis == "real" else role):
            cause = (
                f"Column {real!r} is deflated and {other!r} seems not to be, since the table also has {counterpart!r}."
            )
        elif drift > least:
            cause = (
                f"Column {real!r} is deflated and {other!r} seems not to be: within firms, it grows "
                f"{np.expm1(drift):.1%} a year faster than {real!r}."
            )
        else:
            if role != "capital" or drift > 0:
                cause = f"Column {real!r} is deflated, and the name of {other!r} does not say whether it is."
                remedy = "Check that both columns are in constant prices, as the estimates require."
                notes.append(Note("data", cause, remedy, "info", code="prices_not_stated"))
            continue
        notes.append(Note("data", cause, remedy, code="real_and_nominal_mixed"))
    return notes


def _real_counterpart(table: Table, name: str, role: str) -> str | None:
    """Return another column that holds the same variable in constant prices, if there is one."""
    options = (str(column) for _, column in rank_columns(table, [name])[role])
    return next(
        (each for each in options if basis_of(table, each) == "real" and same_variable(table, each, name)), None
    )


def _drift(panel: Panel, role: str, output: str, sign: int) -> float:
    """Return `sign` times the yearly within-firm trend in log(input / output), or 0 unless significantly positive."""
    with np.errstate(invalid="ignore"):
        ratio = panel.values(role) - panel.values(output)
        if role == "wage" and panel.has("labor"):
            ratio = ratio + log_workers(panel)
    slope, error = _within_slope(panel, sign * ratio, calendar.in_years(panel.year))
    return slope if slope > 3 * error else 0.0


def check_price_index(panel: Panel) -> list[Note]:
    """Return a warning if the price index deflates output twice, or deflates output while inputs seem nominal."""
    output = next(filter(panel.has, ("revenue", "value_added")), None)
    if output is None or not panel.has("price_index") or panel.has("deflator"):
        return []
    if output == "revenue" and price_basis(str(panel.columns[output])) == "real":
        cause = (
            f"Column {panel.columns[output]!r} seems to be in constant prices already, and models divide it by the "
            f"price index {panel.columns['price_index']!r}."
        )
        remedy = "If the column was already deflated by that index, leave the role price_index out."
        return [Note("data", cause, remedy, code="deflated_twice")]
    # If the panel also has the cost or the share of materials, the materials column is taken to be a quantity.
    roles = ["capital"] if panel.has("materials_cost") or panel.has("materials_share") else ["materials", "capital"]
    roles += ["labor"] if labor_is_bill(panel.columns) else []
    roles = [role for role in roles if panel.has(role) and price_basis(str(panel.columns[role])) != "real"]
    if not (nominal := [repr(panel.columns[role]) for role in roles if _in_current_prices(panel, role, output)]):
        return []
    index = panel.columns["price_index"]
    cause = (
        f"Output is deflated and inputs are not: the price index {index!r} divides {panel.columns[output]!r} but not "
        f"{in_a_sentence(nominal, 'or')}, whose values move with the index as if they were in current prices. This "
        "biases elasticities and the growth of TFP."
    )
    remedy = (
        f"Deflate each input in the file, or use {index!r} as the deflator of every monetary column (--column "
        "deflator=NAME)."
    )
    return [Note("data", cause, remedy, code="inputs_not_deflated")]


def _in_current_prices(panel: Panel, role: str, output: str) -> bool:
    """Return whether an input keeps pace with nominal output and moves with the index, in total or per worker."""
    with np.errstate(invalid="ignore"):
        values = panel.values(role)
        if not _pass_through(panel, values - panel.values(output))[0] > -0.5:
            return False
        measures = [values]
        # A column named price_index may be relative to the price of materials, as it is in simulated panels.
        relative = role == "materials" and simplify(str(panel.columns["price_index"])) == "priceindex"
        if panel.has("labor") and not relative:
            measures.append(values - log_workers(panel))
    slopes = (_pass_through(panel, each) for each in measures)
    return any(slope > 0.5 and slope > 4 * error for slope, error in slopes)


def _pass_through(panel: Panel, values: Floats) -> tuple[float, float]:
    """Return the within-firm slope of log values on the log price index, and its standard error."""
    return _within_slope(panel, values, panel.values("price_index"))


def _within_slope(panel: Panel, values: Floats, index: Floats) -> tuple[float, float]:
    """Return the within-firm slope of `values` on `index`, and its standard error clustered by firm.

    Both are NaN if there are too few rows, or if `index` barely varies.
    """
    known = np.isfinite(values) & np.isfinite(index)
    if known.sum() < 20:
        return np.nan, np.nan
    firms = np.unique(panel.firm_code[known], return_inverse=True)[1]
    index, values = within(index[known], firms), within(values[known], firms)
    if index.std() < _LEAST_DRIFT:
        return np.nan, np.nan
    slope = float(index @ values / (index @ index))
    return slope, float(np.linalg.norm(np.bincount(firms, index * (values - slope * index))) / (index @ index))
