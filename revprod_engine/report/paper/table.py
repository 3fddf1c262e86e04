"""Runs side by side, with standard errors in parentheses."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from revprod_engine.core.result import Result
from revprod_engine.errors import RevprodError
from revprod_engine.report import files
from revprod_engine.report.markup import render
from revprod_engine.report.paper import excel, latex
from revprod_engine.report.paper.layout import Column, Row, body, footnote

Runs = Result | Sequence[Result] | Mapping[str, Result]


@dataclass(frozen=True, repr=False)
class Comparison:
    """A paper's table. Each `to_` method returns the file's content, and also writes it if given a path."""

    columns: tuple[Column, ...]
    statistics: tuple[str, ...]
    skipped: Mapping[str, str]

    def __repr__(self) -> str:
        return "\n".join([self.frame.to_string(), "", *self.footnote])

    def _repr_html_(self) -> str:
        return self.to_html()

    @property
    def _rows(self) -> list[Row]:
        return body(self.columns, self.statistics)

    @property
    def _headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    @property
    def frame(self) -> pd.DataFrame:
        """The table as text: a column for each run, and each standard error in an unnamed row under its estimate."""
        index = pd.Index([row.label for row in self._rows], name="Statistic")
        return pd.DataFrame([row.texts() for row in self._rows], index, [column.label for column in self.columns])

    @property
    def footnote(self) -> list[str]:
        """The source of the standard errors, runs that did not converge, warnings, and groups that were skipped."""
        return footnote(self.columns, self.statistics, self.skipped)

    def to_latex(self, path: files.Destination | None = None) -> str:
        r"""A table to \input in a document that loads booktabs."""
        files.write(text := latex.tables(self.columns, self.statistics, self.skipped), path)
        return text

    def to_excel(self, path: files.Destination | None = None) -> bytes:
        files.write(content := excel.workbook(self._headings, self._rows, self.footnote), path)
        return content

    def to_csv(self, path: files.Destination | None = None) -> str:
        """A standard error shares its estimate's cell, because a spreadsheet reads a lone (0.012) as −0.012."""
        lines: list[list[str]] = []
        for row in self._rows:
            cells = [text.replace(",", "") for text in row.texts()]
            if row.kind == "error":
                # With a hyphen in front, a spreadsheet would take the pair for a formula.
                pairs = zip(lines[-1][1:], cells, strict=True)
                lines[-1][1:] = [f"{above.replace('-', '−')} {error}" if error else above for above, error in pairs]
            else:
                lines.append([row.label, *cells])
        lines += [[note] + [""] * len(self.columns) for note in self.footnote]
        text = files.to_csv(pd.DataFrame([["Statistic", *self._headings], *lines])).decode().partition("\n")[2]
        files.write("\ufeff" + text, path)  # without the mark, Excel garbles Greek letters
        return text

    def to_html(self, path: files.Destination | None = None) -> str:
        """A <table> element, in ASCII so that it suits a page of any encoding."""
        text = render("table.html", headings=self._headings, rows=self._rows, notes=self.footnote)
        files.write(text := text.encode("ascii", "xmlcharrefreplace").decode(), path)
        return text


def compare(runs: Runs, statistics: Iterable[str] | None = None) -> Comparison:
    """A table of one result, a sequence, a mapping from label to result, or results by group.

    `statistics` chooses and orders the rows, by their names in `result.statistics()`. The default is each
    run's `headline_statistics()`.
    """
    results = labelled(runs)
    columns = tuple(Column.of(label, result) for label, result in results.items())
    known = list(dict.fromkeys(name for column in columns for name in column.estimates))
    if statistics is None:
        statistics = dict.fromkeys(name for result in results.values() for name in result.headline_statistics().index)
    names = [statistics] if isinstance(statistics, str) else list(statistics)
    if unknown := [repr(name) for name in names if name not in known]:
        raise RevprodError(f"No run has the statistic {', '.join(unknown)}. Choose from {', '.join(known)}.")
    return Comparison(columns, tuple(names), dict(getattr(runs, "skipped", {})))


def labelled(runs: Runs) -> dict[str, Result]:
    """Each run under its label, or else its title. If two are alike, all are numbered."""
    results = list(runs.values() if isinstance(runs, Mapping) else runs if isinstance(runs, Iterable) else [runs])
    if not results or not all(isinstance(result, Result) for result in results):
        raise RevprodError("This needs fitted results. Give what model.fit returns, or a list or a dict of such.")
    labels = [str(label) for label in runs] if isinstance(runs, Mapping) else [result.title for result in results]
    if max(Counter(labels).values()) > 1:
        labels = [f"({place}) {label}" for place, label in enumerate(labels, 1)]
    return dict(zip(labels, results, strict=True))
