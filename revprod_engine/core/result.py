"""The base of every estimator's result."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from revprod_engine.core.model import Model
from revprod_engine.core.names import describe
from revprod_engine.notes import Note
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
        return not any(note.topic == "convergence" and note.level == "warning" for note in self.notes)

    @property
    def dropped(self) -> pd.DataFrame:
        """The number of the file's rows that each rule left out."""
        return count_dropped(self.panel, self.excluded)

    def tidy(self) -> pd.DataFrame:
        """A row for each parameter."""
        return self.params.rename("estimate").rename_axis("parameter").to_frame()

    def summary(self) -> str:
        """The estimates, the diagnostics, the rows left out and the notes, as text."""
        lines = [
            f"{self.title}, n = {self.n:,}",
            "",
            self.tidy().rename(index=describe).to_string(float_format="{:.4f}".format, index_names=False),
        ]
        lines += [
            "",
            "Diagnostics",
            *(f"  {describe(str(name))}: {value:.6g}" for name, value in self.diagnostics.items()),
        ]
        if len(dropped := self.dropped):
            lines += ["", "Rows left out", *(f"  {rows:,}: {rule}" for rule, rows in dropped.to_numpy())]
        if self.notes:
            lines += ["", "Notes", *(f"  {note.level.capitalize()}: {note}" for note in self.notes)]
        return "\n".join(lines)
