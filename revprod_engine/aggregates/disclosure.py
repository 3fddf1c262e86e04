"""The disclosure rules of secure data centers, and the choice of the table cells to withhold under them."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

FEWEST_FIRMS = 5
MOST_DOMINANCE = 0.85  # the two largest firms must have less than this share of a published total
FAILS, PROTECTS = "withheld: fails the rules", "withheld: would reveal another"
ISOLATES = "withheld: isolates a few firms"


class Support(NamedTuple):
    """The number of firms behind a published number, and the share of the two largest (the dominance)."""

    firms: int
    dominance: float

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Support":
        """Return the fewest firms and the highest dominance among the columns of amounts. `rows` also has `firm`."""
        totals = rows.groupby("firm", sort=False).sum(min_count=1)
        amounts = [np.sort(column.dropna().abs().to_numpy()) for _, column in totals.items()]
        if not (amounts := [values for values in amounts if values.sum() > 0]):
            return cls(0, np.nan)
        return cls(min(map(len, amounts)), max(float(values[-2:].sum() / values.sum()) for values in amounts))

    @property
    def passes(self) -> bool:
        return self.firms >= FEWEST_FIRMS and self.dominance < MOST_DOMINANCE


class Vetting:
    """Decides which cells to withhold, and records each decision for the disclosure reviewer."""

    def __init__(self) -> None:
        self._lines: list[tuple[str, str, int, float, str]] = []

    def withheld(
        self, table: str, cells: Mapping[Any, pd.DataFrame], already: Iterable[Hashable] = ()
    ) -> set[Hashable]:
        """Return the cells to withhold, among cells that add up to a published total.

        Subtracting the published cells from the total reveals the sum of the withheld ones. The smallest remaining
        cells are therefore withheld too, until that sum passes the rules (complementary suppression). A cell with no
        firms passes. `already` lists the cells that are withheld in another table.
        """
        support = {name: Support.of(rows) for name, rows in cells.items()}
        failing = {name for name, each in support.items() if each.firms and not each.passes}
        blank = failing | (set(already) & set(cells))
        for name in sorted(
            (name for name in cells if name not in blank), key=lambda name: (support[name].firms, str(name))
        ):
            together = Support.of(pd.concat([cells[each] for each in blank])) if blank else Support(0, np.nan)
            if not together.firms or (together.passes and sum(bool(support[each].firms) for each in blank) > 1):
                break
            blank |= {name} if support[name].firms else set()
        for name, each in support.items():
            self._lines.append(
                (table, str(name), *each, FAILS if name in failing else PROTECTS if name in blank else "shown")
            )
        return blank

    def passes(self, table: str, cell: str, rows: pd.DataFrame) -> bool:
        support = Support.of(rows)
        self._lines.append((table, cell, *support, "shown" if support.passes else FAILS))
        return support.passes

    def conceals(self, table: str, cell: str, rows: pd.DataFrame) -> bool:
        """Return whether the rows by which two published totals differ are safe: there are none, or they pass."""
        return not Support.of(rows).firms or self.passes(table, cell, rows)

    def record_isolating(self, table: str, term: str) -> None:
        """Record that a regression term is withheld. It has no count of firms, as no single set of firms defines it."""
        self._lines.append((table, term, 0, np.nan, ISOLATES))

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._lines, columns=["table", "cell", "firms", "top_two_share", "decision"])


def around_quantile(rows: pd.DataFrame, column: str, share: float) -> pd.DataFrame:
    """Return the `FEWEST_FIRMS` firms nearest in rank to a quantile, which alone would reveal one firm's value."""
    ordered = rows.sort_values(
        [column, "firm"], key=lambda values: values if values.name == column else values.map(str)
    )
    distances = np.abs(np.arange(len(ordered)) - share * (len(ordered) - 1))
    return ordered.iloc[np.argsort(distances, kind="stable")].drop_duplicates("firm").head(FEWEST_FIRMS)


def significant(values: pd.Series, digits: int) -> pd.Series:
    """Round the values to the given number of significant digits."""
    return values.map(lambda value: float(f"{value:.{digits}g}")).astype(float)
