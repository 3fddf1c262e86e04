"""Typed access to the method-specific tables that a result stores."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Self

import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tables(Mapping[str, pd.DataFrame]):
    """A result's tables. A subclass declares a DataFrame field for each, which is optional if only some fits have it.

    A method's code reads the fields, which a type checker checks. Saved analyses and users read the same tables as a
    mapping by name, which leaves out those that are None.
    """

    undeclared: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # what a user's own code has added

    @classmethod
    def of(cls, tables: Mapping[str, pd.DataFrame]) -> Self:
        declared = {name: table for name, table in tables.items() if name in cls._names()}
        return cls(**declared, undeclared={name: table for name, table in tables.items() if name not in declared})

    @classmethod
    def _names(cls) -> list[str]:
        return [each.name for each in fields(cls) if each.name != "undeclared"]

    def _present(self) -> dict[str, pd.DataFrame]:
        """Return the declared tables that are not None, and any undeclared ones."""
        declared = {name: table for name in self._names() if (table := getattr(self, name)) is not None}
        return declared | dict(self.undeclared)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._present()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._present())

    def __len__(self) -> int:
        return len(self._present())

    def __or__(self, others: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        return {**self, **others}

    def __repr__(self) -> str:
        return f"<Tables: {', '.join(self)}>"
