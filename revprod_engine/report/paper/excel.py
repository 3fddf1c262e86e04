"""A workbook in which numbers are numbers and text is only text."""

import io
import math
from collections.abc import Sequence

from revprod_engine.report.paper.layout import Row, decimals

_STUB, _WIDTH = 48, 18  # in characters


def workbook(headings: Sequence[str], rows: Sequence[Row], notes: Sequence[str]) -> bytes:
    """Numbers keep their full precision. A standard error's parentheses are its cell's format."""
    import xlsxwriter  # here, so that a command that writes no workbook starts sooner

    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet("Estimates")
        sheet.hide_gridlines(2)
        sheet.freeze_panes(1, 1)
        sheet.set_column(0, 0, _STUB)
        sheet.set_column(1, len(headings), _WIDTH)

        def put(line: int, place: int, value: str | float, **style: object) -> None:
            # The plain `write` would make formulas and links of text.
            if isinstance(value, str):
                sheet.write_string(line, place, value, book.add_format({"num_format": "@", **style}))
            else:
                sheet.write_number(line, place, value, book.add_format(style))

        for place, heading in enumerate(["Statistic", *headings]):
            put(0, place, heading, bold=True, top=1, bottom=1, text_wrap=True, align="right" if place else "left")
        for line, row in enumerate(rows, 1):
            rules = {"top": 1, "bottom": 1} if row.kind == "count" else {}
            put(line, 0, row.label, **rules)
            for place, (value, text) in enumerate(zip(row.values, row.texts(), strict=True), 1):
                if not isinstance(value, str | None) and math.isfinite(value):
                    digits = "#,##0." + "0" * decimals(value)
                    form = {"estimate": f"{digits}_)", "error": f"\\({digits}\\)", "count": "#,##0_)"}[row.kind]
                    put(line, place, value, num_format=form, **rules)
                elif text:
                    put(line, place, text, align="right")
        for line, note in enumerate(notes, len(rows) + 2):
            put(line, 0, note, font_size=9, num_format="General")
    return buffer.getvalue()
