"""Collecting the problems in a table that the user must resolve, so that one error reports them all."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from revprod_engine.base.errors import RevprodError
from revprod_engine.panel.roles import OUTPUTS, Columns

_MATERIALS = ("materials", "materials_cost", "materials_share")


class DuplicatesError(RevprodError):
    """A table has several rows for some firm and year.

    `where` is a filter that would leave fewer duplicates or none, and is empty if there is no good one. `droppable` is
    the number of rows in duplicated firm-years, or 0 if dropping them would leave no rows.
    """

    def __init__(self, message: str, where: dict[str, list[str]] | None = None, droppable: int = 0) -> None:
        super().__init__(message)
        self.where = where or {}
        self.droppable = droppable


class Questions:
    """The errors found while reading a table, with at most one for each role."""

    def __init__(self, table_name: str) -> None:
        self._name = table_name
        self.by_role: dict[str, RevprodError] = {}

    @contextmanager
    def about(self, role: str) -> Iterator[None]:
        """Record an error that the block raises, instead of raising it. Only a role's first error is kept."""
        try:
            yield
        except RevprodError as error:
            self.by_role.setdefault(role, error)

    def raise_or_defer(self, columns: Columns, chosen: Collection[str]) -> dict[str, str]:
        """Raise the errors that affect every model, and return those that affect only some models.

        A problem with one measure of output can wait if there is another, and a problem with materials can wait if
        there is value added.
        """
        outputs = [role for role in OUTPUTS if role in columns and role not in self.by_role]
        optional = [*(OUTPUTS if outputs else ()), *(_MATERIALS if "value_added" in outputs else ())]
        later = {role: str(error) for role, error in self.by_role.items() if role in optional and role not in chosen}
        if urgent := [error for role, error in self.by_role.items() if role not in later]:
            raise together(urgent, self._name)
        return later


def together(errors: list[RevprodError], about: str) -> RevprodError:
    """Combine several errors into one that numbers their messages."""
    if len(messages := list(dict.fromkeys(map(str, errors)))) == 1:
        return errors[0]
    listed = " ".join(f"({place}) {message}" for place, message in enumerate(messages, 1))
    text = f"There are {len(messages)} questions about {about}. {listed}"
    duplicate_error = next((error for error in errors if isinstance(error, DuplicatesError)), None)
    return (
        RevprodError(text)
        if duplicate_error is None
        else DuplicatesError(text, duplicate_error.where, duplicate_error.droppable)
    )


def bears_on(role: str, needed: tuple[str, ...]) -> bool:
    """Return whether a question about a role must be answered for a model that needs the roles `needed`."""
    return role in needed or (role in _MATERIALS and "materials" in needed)
