"""A panel with its origin: a simulation, or a file and the user's answers about it."""

from dataclasses import dataclass, field
from typing import Any, Self

import revprod_engine as rp
from revprod_engine.dashboard.memo import Memo
from revprod_engine.panel.guess import guess_columns, guess_logs
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, MAIN, ROLES
from revprod_engine.panel.table import Table
from revprod_engine.report import script
from revprod_engine.simulation.design import Simulation

Columns = dict[str, str | tuple[str, ...] | None]


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    panel: Panel
    source: str  # the Python that makes the panel
    simulation: Simulation | None = None
    memo: Memo = field(default_factory=Memo)

    @classmethod
    def simulated(cls, name: str, simulation: Simulation) -> Self:
        return cls(name, simulation.panel, script.simulation_source(simulation), simulation)

    @property
    def span(self) -> str:
        return f"{self.panel.n_firms:,} firms, years {self.panel.years[0]}–{self.panel.years[-1]}"


@dataclass(eq=False)
class Upload:
    """A file, which outlives the uploader's widget, and the roles and units chosen for its columns."""

    table: Table
    guess: Columns
    columns: Columns
    logs: dict[str, bool | None] = field(default_factory=dict)  # None: the user has yet to say
    _read: tuple[Any, Dataset] | None = None

    @classmethod
    def guessed(cls, table: Table) -> Self:
        guess: Columns = dict(guess_columns(table))
        return cls(table, guess, dict(guess))

    @property
    def mapped(self) -> dict[str, str | tuple[str, ...]]:
        return {role: column for role, column in self.columns.items() if column}

    def measured(self) -> list[str]:
        """The mapped columns that may be in logs or in levels. A newly mapped one gets a guess in `logs`."""
        chosen = [column for role, column in self.mapped.items() if role not in KEYS and ROLES[role].logged]
        names = list(dict.fromkeys(name for one in chosen for name in ((one,) if isinstance(one, str) else one)))
        if any(name not in self.logs for name in names):
            self.logs = dict.fromkeys(names) | dict(guess_logs(self.table, self.mapped)) | self.logs
        return names

    def dataset(self) -> Dataset:
        """The panel under the present choices. It is read again only when they change."""
        logs = {name: logged for name in self.measured() if (logged := self.logs[name]) is not None}
        if unsure := [repr(name) for name in self.measured() if name not in logs]:
            raise rp.RevprodError(f"The values of {', '.join(unsure)} could be logs or levels. Say which, above.")
        # An extra column that is only a guess is left to the reader, which skips it if it is unusable.
        columns = {role: name for role, name in self.columns.items() if role in MAIN or name != self.guess.get(role)}
        if self._read is None or self._read[0] != (columns, logs):
            panel = rp.read_panel(self.table, columns=columns, logs=logs)
            source = script.read_source(self.table.name, columns, logs)
            self._read = (columns, logs), Dataset(self.table.name, panel, source)
        return self._read[1]
