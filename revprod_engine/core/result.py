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

    def statistics(self) -> pd.Series:
        """The parameters, then the other headline figures. A figure that has no answer is NaN."""
        return self.params

    def all_notes(self) -> tuple[Note, ...]:
        """`notes`, and the notes on figures that are computed only on request, such as welfare."""
        return self.notes

    def exports(self) -> dict[str, pd.DataFrame]:
        """Every table worth a file, by name."""
        notes = [(note.level, note.topic, note.cause, note.remedy) for note in self.all_notes()]
        return {
            "parameters": self.tidy().reset_index(),
            "firms": self.firms,
            "diagnostics": self.diagnostics.rename_axis("diagnostic").reset_index(name="value"),
            "dropped": self.dropped,
            "notes": pd.DataFrame(notes, columns=["level", "topic", "cause", "remedy"]),
        }

    def summary(self) -> str:
        """The estimates, the diagnostics, the rows left out and the notes, as text."""
        sections = {
            f"{self.title}, n = {self.n:,}": _aligned(self.statistics(), ".4f"),
            "Diagnostics": _aligned(self.diagnostics, ".6g"),
            "Rows with no estimate": [f"{rows:>9,}  {rule}" for rule, rows in self.dropped.to_numpy()],
            "Notes": [f"{note.level.capitalize()}: {note}" for note in self.all_notes()],
        }
        return "\n\n".join("\n  ".join([title, *lines]) for title, lines in sections.items() if lines)


def _aligned(values: pd.Series, style: str) -> list[str]:
    labels = [describe(str(name)) for name in values.index]
    width = max(map(len, labels), default=0)
    return [f"{label:<{width}}  {value:>10{style}}" for label, value in zip(labels, values, strict=True)]
