"""Skipping rows of labels and units under the header, as in exports from CSMAR and other databases."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.panel.guess.names import price_basis, recognize, says_logs
from revprod_engine.panel.guess.numbers import as_text, find_decimals, is_missing, is_numeric
from revprod_engine.panel.table import Table

_MOST_ROWS = 4
_SAMPLE_ROWS = 200
_NUMBER = re.compile(r"[-+−(]?[$€£¥]?[.,]?[0-9][0-9.,\s'’]*([eE][-+]?[0-9]+)?\s?[$€£¥]?\)?")
_WORD = re.compile(r"[^\W\d_]|[%$€£¥]")
_SCALE = re.compile(r"1?[,.' ]?000([,.' ]?000)*|10000")


def without_label_rows(table: Table) -> Table:
    """Return the table without its leading rows of labels and units. The labels are kept to help guess roles."""
    if any(is_numeric(cells) and pd.notna(cells.iloc[0]) for _, cells in table.cells.items()):
        return table
    head = pd.DataFrame({name: as_text(cells) for name, cells in table.cells.iloc[:_SAMPLE_ROWS].items()})
    rows = head.to_numpy(object)
    count = 0
    while count < min(_MOST_ROWS, len(rows) - 1) and not any(map(_is_value, rows[count])):
        count += 1
    while count and not _are_labels(rows[:count], rows[count:]):
        count -= 1
    if not count:
        return table
    places = table.place(0) if count == 1 else f"{table.place(0)} to {table.place(count - 1)}"
    counted = "1 row under the header is" if count == 1 else f"{count} rows under the header are"
    cause = f"{counted} skipped as labels or units ({places})."
    note = Note("data", cause, "Check that the skipped rows hold no data.", "info", code="label_rows_skipped")
    if table.lines is None:  # results are indexed by position in the user's table, so its rows stay in place
        cells = table.cells.copy()
        for name in cells.columns:
            cells[name] = cells[name].mask(np.arange(len(cells)) < count)
    else:
        cells = table.cells.iloc[count:].reset_index(drop=True)
    # A comma in a label may have hidden the decimal mark of its column.
    unknown = [name for name in cells.columns if table.decimals.get(name) is None]
    point_is_usual = table.sheet is None and table.options.get("separator", ",") == ","
    marks = find_decimals(cells, None, point_is_usual) if unknown and table.sheet is None else {}
    return replace(
        table,
        cells=cells,
        lines=None if table.lines is None else table.lines[count:],
        labels=_labels(list(head.columns), rows[:count]) | table.labels,
        decimals=table.decimals | {name: marks.get(name) for name in unknown},
        notes=(*table.notes, note),
    )


def _is_value(cell: str) -> bool:
    """Return whether a cell is a number, other than a unit such as 1000."""
    return _NUMBER.fullmatch(cell) is not None and _SCALE.fullmatch(cell) is None


def _are_labels(rows: np.ndarray, body: np.ndarray) -> bool:
    """Return whether each row has words above a column of numbers, and no id or date like those in the body."""
    worded = np.zeros(len(rows), bool)
    for above, below in zip(rows.T, body.T, strict=True):
        shapes = {_shape(cell) for cell in below if re.search("[0-9]", cell)}
        if any(_shape(cell) in shapes and not _SCALE.fullmatch(cell) for cell in above):
            return False
        present = below[~is_missing(pd.Series(below, dtype=str))]
        if len(present) and np.mean([_NUMBER.fullmatch(cell) is not None for cell in present]) > 0.5:
            words = np.array([_WORD.search(cell) is not None for cell in above])
            worded |= words & ~is_missing(pd.Series(above, dtype=str))
    return bool(worded.all())


def _shape(cell: str) -> str:
    """Return the pattern of digits and letters in a cell, which the ids or the dates of one column share."""
    return re.sub(r"[^\W\d_]+", "a", re.sub("[0-9]+", "0", cell))


def _labels(headers: list[str], rows: np.ndarray) -> dict[str, str]:
    """Return each column's label, from the row that names the most roles.

    A unit from another row is appended if it indicates logs, or constant or current prices.
    """
    best = max(rows, key=lambda row: sum(recognize(cell) is not None for cell in row))
    labels = {}
    for place, header in enumerate(headers):
        label = best[place]
        units = [cell for cell in rows[:, place] if cell != label and (price_basis(cell) or says_logs(cell))]
        if label or units:
            labels[header] = " ".join([label, *(f"({unit})" for unit in units)]).strip()
    return labels
