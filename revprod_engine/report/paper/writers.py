"""Writing a table as Excel, CSV and HTML, and the methods that offer every format to users."""

import io
import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import pandas as pd

from revprod_engine.report import files
from revprod_engine.report.paper import latex
from revprod_engine.report.paper.cells import Table
from revprod_engine.report.templating import render

_FIGURE_WIDTH = 16  # in characters
_WIDEST_TEXT = 48


class Exportable(ABC):
    """A table that users can write in any format. A subclass says only what its cells and its pages are."""

    _sheet = "Table"  # its name in a workbook
    _html_classes = "paper plain"

    @abstractmethod
    def _table(self) -> Table: ...

    @abstractmethod
    def _pages(self) -> list[latex.Page]: ...

    def _csv_table(self) -> Table:
        return self._table()

    def _repr_html_(self) -> str:
        return self.to_html()

    def to_latex(self, path: files.Destination | None = None) -> str:
        """Write the table in LaTeX, for a document that loads booktabs. A long one continues in further tables.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to as well.
        """
        text = latex.tables(self._pages())
        files.write(text, path)
        return text

    def to_excel(self, path: files.Destination | None = None) -> bytes:
        """Write the table as an Excel workbook. Numbers keep full precision, and text never becomes a formula.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to as well.
        """
        content = _workbook(self._table(), self._sheet)
        files.write(content, path)
        return content

    def to_csv(self, path: files.Destination | None = None) -> str:
        """Write the table as CSV, with the footnote in its last rows.

        Findings have full precision. In a comparison, a standard error shares its estimate's cell, because a
        spreadsheet reads a lone (0.012) as −0.012.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to as well.
        """
        table = self._csv_table()
        values = [[cell.value for cell in row.cells] for row in table.rows]
        notes = [[note] + [None] * (len(table.headings) - 1) for note in table.notes]
        # The headings go in as a row, because they may repeat. The frame's own header is then dropped.
        lines = pd.DataFrame([table.headings, *values, *notes], dtype=object)
        text = files.to_csv(lines).decode().partition("\n")[2]
        files.write("\ufeff" + text, path)  # without the mark, Excel garbles Greek letters
        return text

    def to_html(self, path: files.Destination | None = None) -> str:
        """Write the table as an HTML element, in ASCII so that it suits a page of any encoding.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to as well.
        """
        element = render("table.html", table=self._table(), classes=self._html_classes)
        text = element.encode("ascii", "xmlcharrefreplace").decode()
        files.write(text, path)
        return text


FILE_FORMATS: dict[str, Callable[[Exportable], bytes]] = {
    "tex": lambda table: files.as_bytes(table.to_latex()),
    "xlsx": Exportable.to_excel,
    "csv": lambda table: table.to_csv().encode("utf-8-sig"),
}


def _workbook(table: Table, name: str) -> bytes:
    """Return an Excel workbook whose numbers keep full precision, but are displayed as in the other formats."""
    import xlsxwriter  # here, so that a command that writes no workbook starts sooner

    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.freeze_panes(1, 1)
        sides = ["left" if letter == "l" else "right" for letter in table.alignment]
        rules = {"top": 1, "bottom": 1}

        def put_text(line: int, place: int, text: str, **style: object) -> None:
            # The plain `write` would make formulas and links of text.
            sheet.write_string(line, place, text, book.add_format({"num_format": "@", "align": sides[place], **style}))

        for place, heading in enumerate(table.headings):
            longest = max((len(row.cells[place].text) for row in table.rows), default=0)
            sheet.set_column(place, place, min(max(longest + 2, _FIGURE_WIDTH), _WIDEST_TEXT))
            put_text(0, place, heading, bold=True, text_wrap=True, **rules)
        for line, row in enumerate(table.rows, 1):
            borders = rules if row.kind == "count" else {}
            for place, (value, text) in enumerate(row.cells):
                if not text:
                    continue
                if isinstance(value, str | None) or not math.isfinite(value):
                    put_text(line, place, text, **borders)
                else:
                    decimals = text.rstrip(")").partition(".")[2]
                    digits = "#,##0." + "0" * len(decimals) if decimals else "#,##0"
                    form = f"\\({digits}\\)" if row.kind == "error" else f"{digits}_)"
                    sheet.write_number(line, place, value, book.add_format({"num_format": form, **borders}))
        for line, note in enumerate(filter(None, [table.title, *table.notes]), len(table.rows) + 2):
            put_text(line, 0, note, font_size=9, num_format="General", align="left")
    return buffer.getvalue()
