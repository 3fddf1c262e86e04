"""A table for a paper with any rows and columns: findings, not runs side by side."""

import io
import math
from dataclasses import dataclass

import pandas as pd

from revprod_engine.report import files
from revprod_engine.report.paper.latex import escape
from revprod_engine.report.templating import render

MOST_ROWS = 40  # that fit a page


def cell_text(value: object) -> str:
    """Counts with no decimals, amounts with few, and a blank where there is no figure."""
    if isinstance(value, str):
        return value
    if pd.isna(value) or not math.isfinite(number := float(value)):  # type: ignore[arg-type]
        return ""
    digits = 0 if isinstance(value, int) or abs(number) >= 1000 else 1 if abs(number) >= 100 else 3
    return f"{number:z,.{digits}f}".replace("-", "−")


@dataclass(frozen=True, repr=False)
class PaperTable:
    """A table of findings with its title and footnote. `paper_table` makes one.

    Each `to_` method returns the file's content, and also writes it if given a path.

    Attributes
    ----------
    title : str
        Its caption.
    frame : pandas.DataFrame
        The cells, under plain headings. Numbers are numbers.
    footnote : tuple of str
        How to read it, and all that weakens it.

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

    def __repr__(self) -> str:
        text = pd.DataFrame(self._texts, columns=self.frame.columns).to_string(index=False)
        return "\n".join([self.title, text, *self.footnote])

    def _repr_html_(self) -> str:
        return self.to_html()

    @property
    def _cells(self) -> list[list[object]]:
        return self.frame.astype(object).to_numpy().tolist()

    @property
    def _texts(self) -> list[list[str]]:
        return [list(map(cell_text, row)) for row in self._cells]

    def to_latex(self, path: files.Destination | None = None) -> str:
        """The table in LaTeX, to input in a document that loads booktabs. A long one continues in further tables.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to as well.
        """
        words = [not pd.api.types.is_numeric_dtype(column) for _, column in self.frame.items()]
        # Each column's width is in proportion to the letters that cannot be broken across lines.
        letters = [
            max(5, *(len(word) + 1 for word in str(name).split()), *(min(len(row[at]), 14) for row in self._texts))
            for at, name in enumerate(self.frame.columns)
        ]
        unit = min((0.98 - 0.009 * len(letters)) / sum(letters), 0.02)
        widths, size = [unit * count for count in letters], "footnotesize" if unit >= 0.0125 else "scriptsize"

        def box(text: str, place: int) -> str:
            side = "raggedright" if words[place] else "raggedleft"
            return rf"\parbox[b]{{{widths[place]:.3f}\linewidth}}{{\{side}\hspace{{0pt}}\strut {escape(text)}}}"

        head = " & ".join(box(str(name), place) for place, name in enumerate(self.frame.columns))
        rows = [[box(text, at) if words[at] else escape(text) for at, text in enumerate(row)] for row in self._texts]
        parts = []
        for number, top in enumerate(range(0, max(len(rows), 1), MOST_ROWS), 1):
            notes = self.footnote if top + MOST_ROWS >= len(rows) else ["Continues."]
            lines = [
                r"\begin{table}[htbp]",
                rf"\centering\caption{{{escape(self.title)}{' (continued)' * bool(top)}}}",
                rf"\{size}\setlength{{\tabcolsep}}{{1.5pt}}",
                rf"\begin{{tabular}}{{@{{}}{''.join('l' if text else 'r' for text in words)}@{{}}}}",
                *(r"\toprule", rf"{head} \\", r"\midrule"),
                *(" & ".join(row) + r" \\" for row in rows[top : top + MOST_ROWS]),
                *(r"\bottomrule", r"\end{tabular}\par\smallskip"),
                r"\begin{minipage}{0.98\linewidth}\scriptsize\raggedright",
                *(escape(note) + r"\par" for note in notes),
                *(r"\end{minipage}", r"\end{table}", *([r"\clearpage"] if number % 10 == 0 else [])),
            ]
            parts.append("\n".join(lines) + "\n")
        files.write(text := "\n".join(parts), path)
        return text

    def to_excel(self, path: files.Destination | None = None) -> bytes:
        """The table as an Excel workbook, in which numbers are numbers and text is only text.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to as well.
        """
        import xlsxwriter

        with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
            sheet, head = book.add_worksheet("Table"), book.add_format({"bold": True, "bottom": 1, "text_wrap": True})
            forms = {int: book.add_format({"num_format": "#,##0"}), float: book.add_format({"num_format": "#,##0.000"})}
            sheet.set_column(0, self.frame.shape[1], 16)
            for place, name in enumerate(self.frame.columns):
                sheet.write_string(0, place, str(name), head)
            below: list[list[object]] = [[note] for note in ("", self.title, *self.footnote)]
            for line, row in enumerate(self._cells + below, 1):
                for place, value in enumerate(row):
                    if isinstance(value, str):
                        sheet.write_string(line, place, value)
                    elif cell_text(value):
                        sheet.write_number(line, place, value, forms[int if isinstance(value, int) else float])
        files.write(content := buffer.getvalue(), path)
        return content

    def to_csv(self, path: files.Destination | None = None) -> str:
        """The table as CSV at full precision, with the footnote in its last rows.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to as well.
        """
        notes = pd.DataFrame({self.frame.columns[0]: self.footnote})
        text = files.to_csv(pd.concat([self.frame.astype(object), notes], ignore_index=True)).decode().lstrip("\ufeff")
        files.write("\ufeff" + text, path)  # without the mark, Excel garbles Greek letters
        return text

    def to_html(self, path: files.Destination | None = None) -> str:
        """The table as an HTML element, in ASCII so that it suits a page of any encoding.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to as well.
        """
        text = render("plain_table.html", headings=list(self.frame.columns), rows=self._texts, notes=self.footnote)
        files.write(text := text.encode("ascii", "xmlcharrefreplace").decode(), path)
        return text
