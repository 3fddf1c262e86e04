"""A table for a paper with any rows and columns, such as trends or premia."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from revprod_engine.report.paper import latex
from revprod_engine.report.paper.cells import Cell, Row, Table
from revprod_engine.report.paper.writers import Exportable

MOST_ROWS = 40  # that fit a page


def cell_text(value: object) -> str:
    """Format a value for a cell. Counts have no decimals, large amounts have few, and a missing value is blank."""
    if isinstance(value, str):
        return value
    if pd.isna(value) or not math.isfinite(number := float(value)):  # type: ignore[arg-type]
        return ""
    digits = 0 if isinstance(value, int) or abs(number) >= 1000 else 1 if abs(number) >= 100 else 3
    return f"{number:z,.{digits}f}".replace("-", "−")


@dataclass(frozen=True, repr=False)
class PaperTable(Exportable):
    """A table of findings with its title and footnote. `paper_table` makes one.

    Each `to_` method returns the file's content, and also writes it if given a path.

    Attributes
    ----------
    title : str
        Its caption.
    frame : pandas.DataFrame
        The cells, under plain headings. Numbers are stored as numbers, not as text.
    footnote : tuple of str
        How to read the table, and every warning about its estimates.
    labels : dict of str to str
        Fuller headings, which are printed in place of some of the frame's. `to_csv` keeps the frame's own.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.OLSModel().fit(rp.simulate("gross-output", seed=1).panel)
    >>> "toprule" in rp.paper_table(rp.trends(result)).to_latex()
    True
    """

    title: str
    frame: pd.DataFrame
    footnote: tuple[str, ...]
    labels: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        table = self._table()
        texts = [[cell.text for cell in row.cells] for row in table.rows]
        printed = pd.DataFrame(texts, columns=list(table.headings)).to_string(index=False)
        return "\n".join([self.title, printed, *self.footnote])

    def _table(self) -> Table:
        lines = self.frame.astype(object).to_numpy().tolist()
        rows = [Row("estimate", [Cell(value, cell_text(value)) for value in line]) for line in lines]
        alignment = "".join("r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in self.frame.dtypes)
        headings = [self.labels.get(name, name) for name in map(str, self.frame.columns)]
        return Table(headings, rows, self.footnote, alignment, self.title)

    def _csv_table(self) -> Table:
        return replace(self, labels={})._table()

    def _pages(self) -> list[latex.Page]:
        table = self._table()
        # Each column's width is in proportion to the letters that cannot be broken across lines.
        letters = []
        for place, heading in enumerate(table.headings):
            cells = [min(len(row.cells[place].text), 14) for row in table.rows]
            letters.append(max([5, *(len(word) + 1 for word in heading.split()), *cells]))
        unit = min((0.98 - 0.009 * len(letters)) / sum(letters), 0.02)
        widths = [unit * count for count in letters]
        font_size = "footnotesize" if unit >= 0.0125 else "scriptsize"
        return [latex.Page(part, widths, font_size) for part in latex.split(table, MOST_ROWS)]
