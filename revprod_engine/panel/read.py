"""`read_panel`, which turns a file or a DataFrame into a checked `Panel`."""

import inspect
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.base.settings import Spec
from revprod_engine.numerics import calendar
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.deflate import check_mixed_prices, check_price_index, check_second_deflation, deflate_all
from revprod_engine.panel.duplicates import drop_duplicates, refuse_duplicates
from revprod_engine.panel.exits import without_placeholders
from revprod_engine.panel.formats.read import Source, read_table
from revprod_engine.panel.formats.registry import describe_formats
from revprod_engine.panel.guess.keys import id_notes, written_keys
from revprod_engine.panel.guess.numbers import is_numeric
from revprod_engine.panel.guess.steps import within_year_column
from revprod_engine.panel.industries import DIGITS, read_industries
from revprod_engine.panel.influence import check_outliers, dropped_outliers_note
from revprod_engine.panel.inventory import DEPRECIATION, build_capital, with_signed_investment, with_size_of_disposals
from revprod_engine.panel.labor import check_wage
from revprod_engine.panel.mapping import Chosen, Logs, guessed_logs_notes, map_columns, map_logs
from revprod_engine.panel.originals import Originals
from revprod_engine.panel.outliers import find_outliers
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.price_file import Deflators, share_sheet
from revprod_engine.panel.price_table import deflate_each
from revprod_engine.panel.questions import Questions
from revprod_engine.panel.roles import KEYS, ROLES, Columns, listed
from revprod_engine.panel.rows import is_empty, leave_out, place_rows, read_keys, read_values
from revprod_engine.panel.shares import check_shares
from revprod_engine.panel.structure import structure_notes, with_keys
from revprod_engine.panel.table import Table
from revprod_engine.panel.where import Where, check_where, select_rows
from revprod_engine.panel.wide import is_wide
from revprod_engine.panel.year_to_date import check_year_to_date, keep_year_ends

DUPLICATES = Spec(
    "Duplicates",
    "What to do if a firm has several rows for a year: stop with an error that lists them, or drop all of those rows.",
    str,
    "ask",
    choices=("ask", "drop"),
)
OUTLIERS = Spec(
    "Outliers",
    "What to do with rows in which a value is far out of line with the others: keep and report them, or drop them.",
    str,
    "warn",
    choices=("warn", "drop"),
)
YEAR_END = Spec(
    "Year-end rows",
    "If quarterly or monthly statements report year-to-date totals, read only each firm's year-end rows.",
    bool,
    False,
)


def read_panel(
    source: Source,
    *,
    columns: Chosen | None = None,
    logs: Logs = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    wide: bool | None = None,
    where: Where | None = None,
    years: tuple[int, int] | None = None,
    missing: Iterable[str | float] | None = None,
    group_digits: int | None = None,
    deflators: Deflators | None = None,
    deflate: Mapping[str, str] | None = None,
    duplicates: Literal["ask", "drop"] = "ask",
    outliers: Literal["warn", "drop"] = "warn",
    year_end: bool = False,
    depreciation: float | None = None,
) -> Panel:
    """Read a panel of firms from a file or a DataFrame.

    The table needs a firm id, a year, and the variables of the model that you will fit. Whatever you do not give is
    guessed: the format, which column plays which role, and whether values are in logs. The panel's `columns` and
    `notes` show the guesses. A column is not used if its values contradict its name, as when a supposed deflator holds
    inflation rates. Where a guess would be unsafe, an error says what to specify.

    A cross-section needs neither a firm id nor a year, and a single series needs only the year. OLS and cost shares
    can be fitted to those.

    Parameters
    ----------
    source : str, path, bytes, file object or pandas.DataFrame
        The data. A file's format is detected from its content, and may be
        {formats}.
    columns : mapping, optional
        Your column for each role, as in `{"revenue": "sales", "labor": ["skilled", "unskilled"]}`. The roles are
        listed under Notes. Those that you do not name are guessed from the headers, and None leaves a role out.
    logs : bool or mapping, optional
        True if the values are already in natural logs, and False if they are in levels. A mapping says so by column
        or by role, as in `{"labor": False}`, and the rest is guessed.
    separator : str, optional
        The character between the values of a text file, such as ";" or "tab".
    decimal : {".", ","}, optional
        The decimal mark of numbers that are written as text.
    encoding : str, optional
        The file's text encoding, such as "cp1252".
    sheet : str or int, optional
        A workbook's sheet, by name or by position from 0. If `source` has no such sheet, it refers to `deflators`.
    wide : bool, optional
        True if each firm has one row, with columns such as sales1981 and sales1982. False if each firm-year has one.
    where : mapping, optional
        Read only the rows that have this value, or one of these values, in each column: `{"sector": [311, 312]}`.
    years : (int, int), optional
        Read only the calendar years from the first to the last of these.
    missing : list of str or float, optional
        Your own codes for a missing value, such as `["n.s.", -9]`, besides the usual ones.
    group_digits : int, optional
        Define industries by this many leading digits of the industry code. By default whole codes are used, or two
        digits if the column was guessed and most of its industries have fewer than 10 firms.
    deflators : str, path or pandas.DataFrame, optional
        A second table of price indices, joined on the year and on the industry or country if it has one. A single
        index divides every monetary column. If there are several, each divides the variable that its header names.
        Years may run across the columns, and months or quarters are averaged. Rows with no match are counted.
    deflate : mapping, optional
        The index for each role, as in `{"revenue": "piship", "materials": "pimat"}`: a column of `deflators`, or of
        the table itself. The key for a further input is its column's name.
    duplicates : {"ask", "drop"}
        What to do if a firm has several rows for a year. "ask" raises an error that names them. "drop" drops all of
        those rows, and counts them.
    outliers : {"warn", "drop"}
        What to do with a row in which an input or a cost is far out of line with output: by more than a factor of 20
        and 6 robust standard deviations from the median of its year and industry. "warn" keeps the row and lists it
        in the panel's `outliers`, and results warn of it if it matters. "drop" drops such rows, and counts them.
    year_end : bool
        For quarterly or monthly statements that report year-to-date totals: read only the row that
        ends each firm's year, which makes the panel yearly.
    depreciation : float, optional
        A yearly rate of depreciation, such as 0.1, with which to build capital from investment by perpetual
        inventory: last year's stock, less depreciation, plus last year's investment. A firm's stock starts, and
        starts again after a gap, from its recorded capital if the table has that column. Otherwise it starts from
        the mean investment of the first three years, divided by the rate.

    Returns
    -------
    Panel
        The checked data, ready for a model's `fit`.

    Raises
    ------
    RevprodError
        If the file cannot be read, a cell is not a number, a firm has two rows for a year, or a guess would be unsafe.
        One error lists all such problems. A problem with a role that only some models use is raised by their `fit`.

    Notes
    -----
    The roles that a column can play:

    {roles}

    Examples
    --------
    >>> import pandas as pd
    >>> import revprod_engine as rp
    >>> table = pd.DataFrame(
    ...     {
    ...         "plant": ["A", "A", "B", "B"],
    ...         "year": [2020, 2021, 2020, 2021],
    ...         "sales": [1200, 1350, 410, 395],
    ...         "purchases": [640, 700, 220, 205],
    ...     }
    ... )
    >>> panel = rp.read_panel(table, columns={"materials": "purchases"}, logs=False)
    >>> panel
    <Panel of 2 firms, 2020–2021, 4 rows: firm, year, revenue, materials>
    >>> panel.columns["revenue"]
    'sales'
    """
    chosen, digits = {} if columns is None else columns, DIGITS.check("group_digits", group_digits)
    duplicates = DUPLICATES.check("duplicates", duplicates)
    outliers = OUTLIERS.check("outliers", outliers)
    year_end = YEAR_END.check("year_end", year_end)
    depreciation = DEPRECIATION.check("depreciation", depreciation)
    read = partial(_read_long, source, chosen, wide, separator=separator, decimal=decimal, encoding=encoding)
    table, price_sheet = (read(sheet=sheet), {}) if deflators is None else share_sheet(read, sheet)
    table = replace(table, missing=_codes(missing)) if missing is not None else table
    whole, filters = table, check_where(table, {} if where is None else where)
    selected, filter_notes = select_rows(table, filters)
    if filters:
        table = replace(table, selected=selected)
    if by_variable := deflators is not None or deflate is not None:
        chosen = _without_deflator(chosen)

    questions = Questions(table.name)
    mapped, notes = map_columns(table, chosen, logs, questions, by_variable)
    with questions.about("deflator"):
        notes += check_second_deflation(table, mapped, "deflator" in chosen)
    in_logs, guessed = map_logs(table, mapped, logs)
    values, mapped, unused = read_values(table, mapped, chosen, in_logs, questions)
    values, mapped = _with_costs_as_inputs(values, mapped, chosen, set(questions.by_role))
    if not any(role in questions.by_role for role in KEYS):
        with questions.about("year"):
            keyed, key_columns = with_keys(table, mapped)
            keyed_whole = whole if keyed is table else replace(keyed, selected=None)
            keys, year_notes = read_keys(keyed, keyed_whole, key_columns)
            year_notes = [*structure_notes(table, mapped, chosen), *(year_notes if "year" in mapped else ())]
            empty = is_empty(values, len(keys))
            refuse_duplicates(
                table, place_rows(table, keys, empty, years)[0], mapped | key_columns, duplicates == "drop"
            )
    deferred = questions.raise_or_defer(mapped, chosen)
    if "year" not in mapped and (years is not None or deflators is not None):
        raise RevprodError(
            f"A range of years or a table of deflators needs a year column, and {table.name} has none. Map one to the "
            "role year, or leave that option out."
        )
    if depreciation is not None:
        values, is_disposal = with_size_of_disposals(table, mapped, values, in_logs)

    recipe = _recipe(table, mapped, in_logs, filters) | ({} if years is None else {"years": list(years)})
    used = {name for names in mapped.values() for name in listed(names)}
    if by_variable:
        done = deflate_each(
            table, mapped, values, keys["year"].to_numpy(), deflators, deflate, in_logs, recipe | price_sheet
        )
        values, mapped, deflation, recipe = done.values, done.columns, done.notes, recipe | done.recipe
        deflation += check_second_deflation(table, mapped, chosen=True)
    else:
        values, deflation = deflate_all(values, mapped)
    if depreciation is not None:
        values, investment = with_signed_investment(values, is_disposal)
    data = keys.assign(**values)
    if "group" in mapped:
        guess = "group" not in chosen
        data["group"], digits, new_notes = read_industries(table, str(mapped["group"]), digits, keys["firm"], guess)
        notes, recipe = notes + new_notes, recipe | ({} if digits is None else {"group_digits": digits})
    elif digits is not None:
        raise RevprodError(
            "Grouping by the leading digits of an industry code needs a column of industry codes. Map one to "
            "the role group."
        )

    data, unread = place_rows(table, data, empty, years)
    if duplicates == "drop":
        data, unread, new_notes = drop_duplicates(data, unread)
        notes += new_notes
        recipe["duplicates"] = duplicates
    notes += unused + guessed_logs_notes({name: in_logs[name] for name in guessed if name in used})
    for role, why in deferred.items():
        notes.append(Note("data", f"No column is used as {role}.", why, "info", code="role_not_mapped"))
    panel = without_placeholders(Panel.arrange(data, mapped, unread))
    panel = replace(panel, step=calendar.usual_step(panel.firm_code, panel.year))
    subannual = calendar.per_year(panel.year) > 1
    if year_end:
        recipe["year_end"] = True
        panel, new_notes = keep_year_ends(panel)
        if new_notes:
            panel = replace(panel, step=calendar.usual_step(panel.firm_code, panel.year))
            year_notes = [note for note in year_notes if note.code != "subannual_periods"] + new_notes
    year_notes += _step_notes(panel) + check_year_to_date(panel)
    if depreciation is not None:
        recipe["depreciation"] = depreciation
        panel, new_notes = build_capital(panel, investment[panel.data.index], depreciation)
        notes += new_notes
    panel, new_notes = _screen_outliers(panel, outliers == "drop")
    notes += new_notes
    if outliers == "drop":
        recipe["outliers"] = outliers
    notes = [*table.notes_for(used), *filter_notes, *id_notes(data["firm"]), *year_notes, *notes, *deflation]
    written = written_keys(keyed, str(key_columns["firm"]), str(key_columns["year"]))
    if subannual and (part := within_year_column(table, keys["firm"], _plain_years(keys))):
        written = written if written.duplicated().mean() < 0.2 else written.assign(**{part[0]: table.frame[part[0]]})
    return replace(
        panel,
        notes=(
            *notes,
            *check_shares(panel),
            *check_wage(panel),
            *check_price_index(panel),
            *check_mixed_prices(panel, table),
        ),
        keys=written,
        recipe=recipe,
        originals=Originals(table),
        questions=deferred,
        deflator_matches=done.matches if by_variable else {},
    )


def _screen_outliers(panel: Panel, drop: bool) -> tuple[Panel, list[Note]]:
    """Return the panel with its outlying cells listed, or with their rows dropped, and a note on them."""
    cells = find_outliers(panel)
    if cells.empty:
        return panel, []
    if drop:
        rows = panel.data.index.isin(cells.index)
        return leave_out(panel, rows, "row has an outlying value"), [dropped_outliers_note(cells)]
    panel = replace(panel, outliers=cells)
    return panel, check_outliers(panel)


def _plain_years(keys: pd.DataFrame) -> Floats:
    years = keys["year"].to_numpy(float)
    return np.where(np.isnan(years), np.nan, calendar.calendar_year(np.nan_to_num(years)))


def _codes(missing: Any) -> tuple[str | float, ...]:
    given: list[Any] = (
        [missing] if isinstance(missing, str | Real) or not isinstance(missing, Iterable) else list(missing)
    )
    if not all(isinstance(code, str | Real) for code in given):
        raise RevprodError(f"missing cannot be {missing!r}. List numbers or strings, as in ['n.s.', -9].")
    return tuple(code.item() if isinstance(code, np.generic) else code for code in given)


def _without_deflator(chosen: Chosen) -> Chosen:
    if isinstance(chosen, Mapping) and chosen.get("deflator"):
        raise RevprodError(
            "The data cannot be deflated twice. Use either the role deflator or the options deflators and "
            "deflate, but not both."
        )
    return {**chosen, "deflator": None} if isinstance(chosen, Mapping) else chosen


def _with_costs_as_inputs(
    values: dict[str, Floats], columns: Columns, chosen: Chosen, doubtful: set[str]
) -> tuple[dict[str, Floats], Columns]:
    """Use spending on labor or materials as the input if it has no column, unless the user left the input out."""
    for role, cost in (("labor", "wage_bill"), ("materials", "materials_cost")):
        if cost in columns and role not in {*columns, *doubtful} and (role not in chosen or cost in chosen):
            values, columns = values | {role: values[cost]}, columns | {role: columns[cost]}
    columns = {role: columns[role] for role in ROLES if role in columns}
    return {name: values[name] for role in columns for name in values if name.split(":")[0] == role}, columns


def _step_notes(panel: Panel) -> list[Note]:
    if panel.step == 1:
        return []
    unit = {1: "years", 4: "quarters", 12: "months"}[calendar.per_year(panel.year)]
    cause = (
        f"A firm's rows are {panel.step} {unit} apart, so lags and the persistence of TFP refer to periods of "
        "that length."
    )
    return [Note("data", cause, "Growth is still stated per year.", "info", code="lag_length")]


def _with_lists(docstring: str) -> str:
    """Return the docstring with the formats and the roles filled in from their declarations."""
    formats = "\n    ".join(textwrap.wrap(describe_formats(), 108))
    roles = (textwrap.fill(f"- {name}: {role.help}", 112, subsequent_indent="  ") for name, role in ROLES.items())
    return inspect.cleandoc(docstring).replace("{formats}", formats).replace("{roles}", "\n".join(roles))


read_panel.__doc__ = _with_lists(read_panel.__doc__ or "")


def _read_long(source: Source, chosen: Chosen, wide: bool | None, **options: Any) -> Table:
    """Read the table with a row for each firm and year. If it has the chosen year column, it is not guessed wide."""
    unknown = wide is None and not isinstance(source, Table)
    table = read_table(source, wide=False if unknown else wide, **options)
    dated = isinstance(chosen, Mapping) and str(chosen.get("year")) in table.cells
    return read_table(table, wide=True) if unknown and not dated and is_wide(table) else table


def _recipe(table: Table, columns: Columns, in_logs: dict[str, bool | None], where: Where) -> dict[str, Any]:
    """Return every choice and every guess as arguments of `read_panel`."""
    numeric = [name for role in columns if role not in (*KEYS, "group") for name in listed(columns[role])]
    numeric = [name for name in numeric if name in table.cells]
    marks = {table.decimals.get(name) for name in numeric if not is_numeric(table.cells[name])} - {None}
    return {
        "columns": {role: list(name) if isinstance(name := columns.get(role), tuple) else name for role in ROLES},
        "logs": {name: bool(logs) for name, logs in in_logs.items() if name in numeric},
        **table.options,
        **({"decimal": marks.pop()} if len(marks) == 1 else {}),
        "wide": table.wide,
        **({"where": where} if where else {}),
        **({"missing": list(table.missing)} if table.missing else {}),
    }
