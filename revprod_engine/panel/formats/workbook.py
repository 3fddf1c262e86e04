"""The reader of Excel and OpenDocument workbooks, which finds the sheet that holds the panel."""

import io
import zipfile
from dataclasses import replace

import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.panel.formats import unpack
from revprod_engine.panel.formats.binary import damaged, unpack_in_subprocess
from revprod_engine.panel.formats.compression import ERRORS, member_blocks
from revprod_engine.panel.formats.delimited import find_layout, from_text
from revprod_engine.panel.formats.file import File
from revprod_engine.panel.guess.names import recognize
from revprod_engine.panel.guess.numbers import TEXT, decimal_mark
from revprod_engine.panel.limits import check_memory, check_unpacked
from revprod_engine.panel.table import Table
from revprod_engine.panel.wide import looks_wide

_MEMORY_PER_BYTE = 3  # of unpacked XML, most of which is markup


class SheetError(RevprodError):
    """The user must choose a sheet. `sheets` has their names."""

    def __init__(self, message: str, sheets: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.sheets = sheets


def read_workbook(file: File, title: str) -> Table:
    """Read the requested sheet or, by default, the one that looks most like a panel."""
    name, sheet = file.name, file.sheet
    if file.content.startswith(b"PK"):
        _check_archive(file, title)
    sheets = unpack_in_subprocess(file, title, unpack.workbook, wanted=sheet)
    names = tuple(sheets)
    if sheet is None:
        sheet = _choose({each: text for each, (text, _) in sheets.items()}, name)
    elif isinstance(sheet, int) and 0 <= sheet < len(names):
        sheet = names[sheet]
    if sheet not in sheets:
        raise SheetError(f"There is no sheet {sheet!r} in {name}. Choose one of {', '.join(names)}.", names)
    text, typed = sheets[sheet]
    if not _panel_score(text):
        raise SheetError(
            f"Sheet {sheet!r} of {name} has no table with a header above its rows. Add one, or choose another sheet.",
            names,
        )
    # Only numbers typed as text reveal the decimal mark. Numeric cells are then written with the same mark.
    mark = file.decimal or decimal_mark(pd.Series(sorted(typed), dtype=TEXT))
    table = from_text(text.replace(unpack.POINT, mark or "."), name, "\t", mark or ".")
    unsure = [] if mark or not typed else [column for column in table.cells if table.cells[column].isin(typed).any()]
    return replace(
        table,
        guesses={"format": "workbook", "sheet": str(sheet), "header": table.guesses["header"].replace("line", "row")},
        decimals=table.decimals | dict.fromkeys(map(str, unsure)),
        sheets=names,
        sheet=str(sheet),
        options={"sheet": sheet},
    )


def _check_archive(file: File, title: str) -> None:
    """Refuse a zip file that is damaged, or unpacks past the limit."""
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            check_unpacked(file.name, size)
            check_memory(_MEMORY_PER_BYTE * size)
            # Calamine would read past a member's declared size, so `member_blocks` checks that size first.
            for member in archive.infolist():
                for _ in member_blocks(file.content, archive, member):
                    pass
    except ERRORS as error:
        raise damaged(file, title, error) from None


def _choose(texts: dict[str, str], name: str) -> str:
    scores = {title: _panel_score(text) for title, text in texts.items()}
    best = [title for title, score in scores.items() if score and score == max(scores.values())]
    if not best:
        raise RevprodError(f"No sheet of {name} has a table. It needs a header, then a row for each firm and year.")
    if len(best) > 1:
        raise SheetError(
            f"Sheets {in_a_sentence(map(repr, best))} of {name} could each be the panel. Choose the sheet.",
            tuple(texts),
        )
    return best[0]


def _panel_score(text: str) -> int:
    """Score a sheet: 0 if it has no table, 2 if its header names years and firm data, and 1 otherwise."""
    try:
        header = find_layout(text[:1_000_000].replace(unpack.POINT, "."), "", "\t").header
    except RevprodError:
        return 0
    roles = {found.role for title in header if (found := recognize(title))}
    return 2 if looks_wide(header) or ("year" in roles and roles - {"year", "deflator", "price_index", "group"}) else 1
