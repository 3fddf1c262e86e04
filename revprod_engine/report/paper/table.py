"""Runs side by side, with standard errors in parentheses."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.estimator import Result
from revprod_engine.report.paper import latex
from revprod_engine.report.paper.cells import Cell, Row, Table
from revprod_engine.report.paper.layout import Column, body, footnote, joined_cells, texts
from revprod_engine.report.paper.writers import Exportable

Runs = Result | Sequence[Result] | Mapping[str, Result]
MOST_STATISTICS = 16  # on a page
RUN_WIDTHS = (0.3, 0.2, 0.18, 0.155, 0.13, 0.112, 0.099, 0.088)  # of a line, with one to eight runs on a page


@dataclass(frozen=True, repr=False)
class Comparison(Exportable):
    """A table for a paper: runs side by side, with standard errors in parentheses. `compare` makes one.

    Each `to_` method returns the file's content, and also writes it if given a path.

    Attributes
    ----------
    columns : tuple
        The runs, in order.
    statistics : tuple of str
        The names of the rows.
    skipped : mapping of str to str
        The groups that could not be estimated, and why.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1).panel
    >>> result = rp.OLSModel().fit(panel)
    >>> "toprule" in rp.compare(result).to_latex()
    True
    """

    columns: tuple[Column, ...]
    statistics: tuple[str, ...]
    skipped: Mapping[str, str]

    _sheet = "Estimates"
    _html_classes = "paper"

    def __repr__(self) -> str:
        return "\n".join([self.frame.to_string(), "", *self.footnote])

    @property
    def frame(self) -> pd.DataFrame:
        """The table as text: a column for each run, and each standard error in an unnamed row under its estimate."""
        rows = body(self.columns, self.statistics)
        index = pd.Index([row.cells[0].text for row in rows], name="Statistic")
        return pd.DataFrame(map(texts, rows), index, [column.label for column in self.columns])

    @property
    def footnote(self) -> list[str]:
        """The source of the standard errors, runs that did not converge, warnings, and groups that were skipped."""
        return footnote(self.columns, self.statistics, self.skipped)

    def _table(self) -> Table:
        headings = ["Statistic", *(column.heading for column in self.columns)]
        return Table(headings, body(self.columns, self.statistics), self.footnote, "l" + "c" * len(self.columns))

    def _pages(self) -> list[latex.Page]:
        """Runs that do not fit side by side continue on further pages, with their own statistics and footnote."""
        pages = []
        for left in range(0, len(self.columns), len(RUN_WIDTHS)):
            runs = self.columns[left : left + len(RUN_WIDTHS)]
            names = tuple(name for name in self.statistics if any(name in run.estimates for run in runs))
            is_last = left + len(runs) == len(self.columns)
            table = Comparison(runs, names, self.skipped if is_last else {})._table()
            table = table._replace(headings=["", *table.headings[1:]])
            width = RUN_WIDTHS[len(runs) - 1]
            widths = [0.98 - (width + 0.012) * len(runs)] + [width] * len(runs)
            font_size = "footnotesize" if len(runs) <= 4 else "scriptsize"
            pages += [latex.Page(part, widths, font_size) for part in latex.split(table, MOST_STATISTICS)]
        return pages

    def _csv_table(self) -> Table:
        table = self._table()
        rows = []
        for label, numbers in joined_cells(table.rows):
            # With a hyphen in front, a spreadsheet would take an estimate and its error for a formula.
            signed = [text.replace("-", "−") if "(" in text else text for text in numbers]
            line = [label, *(text.replace(",", "") for text in signed)]
            rows.append(Row("estimate", [Cell(text, text) for text in line]))
        return table._replace(rows=rows)


def compare(runs: Runs, statistics: Iterable[str] | None = None) -> Comparison:
    """Put results side by side in a table for a paper, with standard errors, and warnings in a footnote.

    Parameters
    ----------
    runs : Result, list of Result, mapping of str to Result, or GroupResults
        The results to compare, one in each column. The headings are a mapping's keys, or else the results' titles.
    statistics : list of str, optional
        The rows, by their names in `result.statistics()`. By default, each run's `headline_statistics()`.

    Returns
    -------
    Comparison
        Print it, or write it as LaTeX, Excel, CSV or HTML.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1).panel
    >>> result = rp.OLSModel().fit(panel)
    >>> table = rp.compare({"OLS": result, "GNR": rp.GNRModel().fit(panel)}, ["materials"])
    >>> table.frame.index.tolist()
    ['Materials elasticity (θm)', '', 'Observations']
    """
    results = labeled(runs)
    columns = tuple(Column.of(label, result) for label, result in results.items())
    known = list(dict.fromkeys(name for column in columns for name in column.estimates))
    if statistics is None:
        statistics = dict.fromkeys(name for result in results.values() for name in result.headline_statistics().index)
    names = [statistics] if isinstance(statistics, str) else list(statistics)
    if unknown := [repr(name) for name in names if name not in known]:
        raise RevprodError(f"No run has the statistic {', '.join(unknown)}. Choose from {', '.join(known)}.")
    return Comparison(columns, tuple(names), dict(getattr(runs, "skipped", {})))


def with_short_footnote(table: Comparison) -> Comparison:
    """Return the table with one sentence in place of all its runs' warnings."""
    sentence = (
        "A specification test rejects, or the fit has another warning. The report on each method has the details."
    )
    columns = (
        replace(column, warnings=(sentence,) if column.warnings else (), untested=()) for column in table.columns
    )
    return replace(table, columns=tuple(columns))


def labeled(runs: Runs) -> dict[str, Result]:
    """Return each run under its label, or else its title. If two are alike, all are numbered."""
    results = list(runs.values() if isinstance(runs, Mapping) else runs if isinstance(runs, Iterable) else [runs])
    if not results or not all(isinstance(result, Result) for result in results):
        raise RevprodError("This needs fitted results. Give what model.fit returns, or a list or dict of results.")
    labels = [str(label) for label in runs] if isinstance(runs, Mapping) else [result.title for result in results]
    if max(Counter(labels).values()) > 1:
        labels = [f"({place}) {label}" for place, label in enumerate(labels, 1)]
    return dict(zip(labels, results, strict=True))
