"""A user's file, and their answers about it. Nothing here calls Streamlit."""

import io
from dataclasses import dataclass, field
from typing import Any

import revprod_engine as rp
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.memo import Memo
from revprod_engine.panel.formats.read import read_table
from revprod_engine.panel.formats.workbook import SheetError
from revprod_engine.panel.guess.logs import guess_logs
from revprod_engine.panel.guess.names import is_age
from revprod_engine.panel.guess.roles import guess_columns
from revprod_engine.panel.roles import KEYS, MAIN, PAY, ROLES, listed
from revprod_engine.panel.structure import doubt_about_keys
from revprod_engine.panel.table import Table
from revprod_engine.report.script import read_source

Columns = dict[str, str | tuple[str, ...] | None]


@dataclass(eq=False)
class Upload:
    """An uploaded file, kept here because Streamlit empties the uploader when its page is left.

    A file that cannot be read is kept too, so that other options can be tried.
    """

    name: str
    content: bytes = field(repr=False)
    key: str  # starts the keys of its controls, to keep them apart from another file's
    options: dict[str, Any] = field(default_factory=dict)  # read_table's arguments, where a guess is overridden
    table: Table | None = None
    problem: str = ""  # why there is no table
    sheets: tuple[str, ...] = ()
    revision: int = 0  # counts the readings
    guess: Columns = field(default_factory=dict)
    columns: Columns = field(default_factory=dict)
    logs: dict[str, bool | None] = field(default_factory=dict)  # None: the user has yet to say
    asked: set[str] = field(default_factory=set)  # the columns whose logs could not be guessed
    where: dict[str, list[Any]] = field(default_factory=dict)
    distinct: dict[str, list[Any]] = field(default_factory=dict)  # a filter that was accepted, to end duplicates
    extras: dict[str, Any] = field(default_factory=dict)  # read_panel's other arguments, such as years and outliers
    deflators: tuple[str, bytes] | None = field(default=None, repr=False)  # a second file's name and content
    is_not_panel: bool = False  # the user has confirmed that the table has no firm or no year column
    loaded: Dataset | None = None  # the last panel that went from here into the workspace
    memo: Memo = field(default_factory=Memo)
    _guessed_logs: dict[str, bool | None] = field(default_factory=dict)
    _read: tuple[str, Memo] | None = None

    def read(self, **changes: Any) -> None:
        """Read the file with these options changed, None for a guess. Choices of columns that remain are kept."""
        self.options = {name: value for name, value in (self.options | changes).items() if value is not None}
        self.revision, self.memo, self.table = self.revision + 1, Memo(), None
        file = io.BytesIO(self.content)
        file.name = self.name
        try:
            self.table = read_table(file, **self.options)
        except rp.RevprodError as error:
            self.problem = str(error)
            self.sheets = error.sheets if isinstance(error, SheetError) else self.sheets
            return
        self.sheets, names = tuple(self.table.sheets), set(self.table.cells.columns)
        answers = {role: one for role, one in self.columns.items() if one != self.guess.get(role)}
        self.guess = dict(guess_columns(self.table))
        self.columns = self.guess | {role: one for role, one in answers.items() if names.issuperset(listed(one))}
        self.logs = {name: logged for name, logged in self.logs.items() if logged != self._guessed_logs.get(name)}
        self.where = {name: values for name, values in self.where.items() if name in names}

    @property
    def mapped(self) -> dict[str, str | tuple[str, ...]]:
        return {role: column for role, column in self.columns.items() if column}

    @property
    def absent_keys(self) -> list[str]:
        return [role for role in KEYS if role not in self.mapped]

    def may_be_panel(self, table: Table) -> bool:
        """Return whether a key is not mapped although the table seems to have one, so that the user must be asked."""
        if not self.absent_keys:
            return False
        if any(role in self.guess for role in self.absent_keys):
            return True
        return self.memo(("keys", repr(self.mapped)), lambda: doubt_about_keys(table, self.mapped, ()) is not None)

    def measured(self, table: Table) -> list[str]:
        """Return the mapped columns that may be in logs or in levels. A newly mapped one gets a guess in `logs`."""
        chosen = [column for role, column in self.mapped.items() if ROLES[role].logged]
        names = list(dict.fromkeys(name for one in chosen for name in listed(one) if not is_age(name)))
        if new := [name for name in names if name not in self.logs]:
            guesses = guess_logs(table, self.mapped)
            for name in new:
                self.logs[name] = self._guessed_logs[name] = guesses.get(name)
        self.asked.update(name for name in names if self.logs[name] is None)
        return names

    def unclear_number(self, table: Table) -> str | None:
        """Return a mapped cell whose mark could be a decimal or a thousands mark, with its place."""
        for name in (name for role, one in self.mapped.items() if role not in (*KEYS, "group") for name in listed(one)):
            if (unclear := table.numbers(name).ambiguous).any():
                return table.quote(name, int(unclear.argmax()))
        return None

    def question(self, table: Table) -> str | None:
        """Return the questions that the user must answer before the panel can be read, or None."""
        asked = []
        if cell := self.unclear_number(table):
            asked.append(
                f"{cell}, where the mark could be a decimal or a thousands mark. Choose the decimal mark, above."
            )
        if self.may_be_panel(table) and not self.is_not_panel:
            missing = [ROLES[role].label for role in self.absent_keys]
            asked.append(
                f"Every panel needs a firm and a year. Choose the column for {' and for '.join(missing)}, above."
            )
        if unsure := [repr(name) for name in self.measured(table) if self.logs[name] is None]:
            asked.append(f"The values of {', '.join(unsure)} could be logs or levels. Choose which, above.")
        return " ".join(asked) or None

    def deflators_file(self) -> io.BytesIO | None:
        if self.deflators is None:
            return None
        file = io.BytesIO(self.deflators[1])
        file.name = self.deflators[0]
        return file

    def follow(self, panel: rp.Panel) -> list[str]:
        """Move a guessed column to the related role that the user's other choices give it.

        Return the roles that changed.
        """
        moved = []
        for roles in (PAY, ("deflator", "price_index")):
            if set(map(self.mapped.get, roles)) - {None} == set(map(panel.columns.get, roles)) - {None}:
                guessed = [role for role in roles if self.columns.get(role) == self.guess.get(role)]
                moved += [role for role in guessed if self.columns.get(role) != panel.columns.get(role)]
        for role in moved:
            self.columns[role] = self.guess[role] = panel.columns.get(role)
        return moved

    def dataset(self, table: Table) -> Dataset:
        """Return the panel under the present choices. It is read again only when they change."""
        logs = {name: self.logs[name] for name in self.measured(table)}
        # An extra column that is only a guess is left to the reader, which skips it if it is unusable.
        columns = {role: name for role, name in self.columns.items() if role in MAIN or name != self.guess.get(role)}
        if "labor" in columns and not columns["labor"] and "wage_bill" in self.mapped:
            columns["wage_bill"] = self.mapped["wage_bill"]  # so that it measures labor once that box is emptied
        if self.is_not_panel:
            columns |= dict.fromkeys(self.absent_keys)
        where = self.distinct | {name: values for name, values in self.where.items() if values}
        extras = {name: value for name, value in self.extras.items() if value}
        if self.deflators or "deflate" in extras:
            columns["deflator"] = None
        if self.columns.get("group") is None:
            extras.pop("group_digits", None)

        def read() -> Dataset:
            panel = rp.read_panel(
                table, columns=columns, logs=logs, where=where or None, deflators=self.deflators_file(), **extras
            )
            return Dataset(self.name, panel, read_source(self.name, panel.recipe))

        choices = repr((self.revision, columns, logs, where, extras, hash(self.deflators)))
        if self._read is None or self._read[0] != choices:
            self._read = choices, Memo()
        return self._read[1]("panel", read)
