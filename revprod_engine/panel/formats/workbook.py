"""The sheet of a workbook that holds the panel."""

from dataclasses import replace

import pandas as pd

from revprod_engine.core.errors import RevprodError
from revprod_engine.panel.formats.binary import Format, read_native
from revprod_engine.panel.formats.delimited import find_layout, from_text
from revprod_engine.panel.formats.unpack import POINT
from revprod_engine.panel.guess.names import recognise
from revprod_engine.panel.guess.numbers import TEXT, decimal_mark
from revprod_engine.panel.table import Table
from revprod_engine.panel.wide import looks_wide


class SheetError(RevprodError):
    """A sheet must be chosen, from `sheets`."""

    def __init__(self, message: str, sheets: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.sheets = sheets


def from_workbook(content: bytes, name: str, kind: Format, sheet: str | int | None, decimal: str | None) -> Table:
    sheets = read_native(content, name, kind, sheet=sheet)
    names = tuple(sheets)
    if sheet is None:
        sheet = _choose({title: text for title, (text, _) in sheets.items()}, name)
    elif isinstance(sheet, int) and 0 <= sheet < len(names):
        sheet = names[sheet]
    if sheet not in sheets:
        raise SheetError(f"There is no sheet {sheet!r} in {name}. Choose one of {', '.join(names)}.", names)
    text, typed = sheets[sheet]
    if not _promise(text):
        raise SheetError(
            f"Sheet {sheet!r} of {name} has no table with a header above its rows. Add one, or choose another sheet.",
            names,
        )
    # Only numbers typed as text say which mark is the decimal one. True numbers are then spelled with it.
    mark = decimal or decimal_mark(pd.Series(sorted(typed), dtype=TEXT))
    table = from_text(text.replace(POINT, mark or "."), name, "\t", mark or ".")
    unsure = [] if mark or not typed else [title for title in table.cells if table.cells[title].isin(typed).any()]
    return replace(
        table,
        guesses={"format": "workbook", "sheet": str(sheet), "header": table.guesses["header"].replace("line", "row")},
        decimals=table.decimals | dict.fromkeys(map(str, unsure)),
        sheets=names,
        sheet=str(sheet),
        options={"sheet": sheet},
    )


def _choose(texts: dict[str, str], name: str) -> str:
    promise = {title: _promise(text) for title, text in texts.items()}
    best = [title for title, score in promise.items() if score and score == max(promise.values())]
    if not best:
        raise RevprodError(f"No sheet of {name} has a table. It needs a header, then a row for each firm and year.")
    if len(best) > 1:
        raise SheetError(
            f"Sheets {' and '.join(map(repr, best))} of {name} could each be the panel. Choose the sheet.", tuple(texts)
        )
    return best[0]


def _promise(text: str) -> int:
    """0 for a sheet with no table, 2 for one whose header shows years and something else of a panel, else 1."""
    try:
        header = find_layout(text[:1_000_000].replace(POINT, "."), "", "\t").header
    except RevprodError:
        return 0
    roles = {found[0] for title in header if (found := recognise(title))}
    return 2 if looks_wide(header) or ("year" in roles and roles - {"year", "deflator", "price_index", "group"}) else 1
