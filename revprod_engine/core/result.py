"""The base of every estimator's result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from revprod_engine.core.draws import Bootstrap, summary_sections
from revprod_engine.core.model import Model
from revprod_engine.core.rows import user_rows
from revprod_engine.core.text import aligned, joined, note_table, noted
from revprod_engine.errors import RevprodError
from revprod_engine.notes import Note, convergence_failures
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.sample import count_dropped


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A fitted model, as plain labelled tables.

    A subclass adds behaviour but no fields: whatever else it must remember goes in `tables`.
    """

    model: Model
    panel: Panel
    params: pd.Series
    firms: pd.DataFrame  # firm, year and the estimates, for the rows that have them
    excluded: pd.Series  # for each row of the panel, why it is not in `firms`
    diagnostics: pd.Series
    notes: tuple[Note, ...] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    bootstrap: Bootstrap | None = None

    def __repr__(self) -> str:
        return self.summary()

    @property
    def title(self) -> str:
        return self.model.label[0].upper() + self.model.label[1:]

    @property
    def n(self) -> int:
        """The number of firm-years with an estimate."""
        return len(self.firms)

    @property
    def converged(self) -> bool:
        return not convergence_failures(self.notes)

    @property
    def dropped(self) -> pd.DataFrame:
        """The number of the file's rows that each rule left out."""
        return count_dropped(self.panel, self.excluded)

    def rows(self) -> pd.DataFrame:
        """Every row of the user's table, in its order and under its own id and year, with a `status`."""
        return user_rows(self.panel, self.firms, self.excluded)

    def redraw(self, panel: Panel) -> "Result":
        """The same estimate on a bootstrap draw. An estimator may keep its year, or start from this result."""
        return self.model.fit(panel)

    def with_bootstrap(self, bootstrap: Bootstrap) -> Self:
        """This result with standard errors and intervals in its tables."""
        ours, theirs = self.statistics(), bootstrap.estimates
        if not (ours.index.equals(theirs.index) and np.allclose(ours, theirs, rtol=1e-7, atol=1e-10, equal_nan=True)):
            raise RevprodError("This bootstrap belongs to another fit. Run it again with this model and this panel.")
        return replace(self, bootstrap=bootstrap)

    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each parameter: estimate and, after a bootstrap, std_error, lower and upper."""
        if self.bootstrap is None:
            return self.params.rename("estimate").rename_axis("parameter").to_frame()
        return self.bootstrap.tidy(level).reindex(self.params.index).rename_axis("parameter")

    def statistics(self) -> pd.Series:
        """The parameters, then the other headline figures. A figure that has no answer is NaN."""
        return self.params

    def headline_statistics(self) -> pd.Series:
        """The `statistics` that summaries, tables and pages list: all of them, unless they are too many to read."""
        return self.statistics()

    def all_notes(self) -> tuple[Note, ...]:
        """`notes`, and the notes on figures that are computed only on request, such as welfare."""
        return self.notes

    def reported_notes(self) -> tuple[Note, ...]:
        """`all_notes`, and the bootstrap's."""
        return (*self.all_notes(), *(self.bootstrap.notes if self.bootstrap else ()))

    def exports(self) -> dict[str, pd.DataFrame]:
        """Every table worth a file, by name."""
        tables = {
            "parameters": self.tidy().reset_index(),
            "firms": self.firms,
            "diagnostics": self.diagnostics.rename_axis("diagnostic").reset_index(name="value"),
            "dropped": self.dropped,
            "notes": note_table(self.reported_notes()),
        }
        if self.bootstrap:
            tables["statistics"] = self.bootstrap.tidy().reset_index()
            tables["bootstrap_draws"] = self.bootstrap.draws.reset_index(allow_duplicates=True)
            tables["bootstrap_failures"] = self.bootstrap.failures
        return tables

    def summary(self) -> str:
        """The estimates, the diagnostics, the rows left out and the notes, as text."""
        shown = self.headline_statistics()
        table = self.bootstrap.only(shown.index).tidy() if self.bootstrap else shown
        sections = {
            f"{self.title}, n = {self.n:,}": aligned(table),
            **(summary_sections(self.bootstrap) if self.bootstrap else {}),
            "Diagnostics": aligned(self.diagnostics, ".6g"),
            "Rows with no estimate": [f"{rows:>9,}  {rule}" for rule, rows in self.dropped.to_numpy()],
            "Notes": noted(self.reported_notes()),
        }
        return joined(sections)
