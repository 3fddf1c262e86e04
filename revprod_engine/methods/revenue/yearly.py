"""The sample of the paper's estimator, in which steps 1 and 2 are run separately for each estimated year."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.core.estimator import Progress
from revprod_engine.core.growth import log_price_index
from revprod_engine.methods.revenue.basis import Points, Surface
from revprod_engine.methods.revenue.estimates import RowEstimates
from revprod_engine.methods.revenue.sample import Window, exclusions, select_windows, years_left_out
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.step1_ranks import Ranks, estimate_ranks
from revprod_engine.methods.revenue.step3_technology import Technology
from revprod_engine.methods.revenue.tables import RevenueTables
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.panel.sample import Sample

RankPair = tuple[Ranks, Ranks]
"""The result of step 1 for one `Window`: the current and the previous year's demand ranks."""
RowElasticity = Callable[[Ints, Floats], Floats]
"""Gives the materials elasticity of any rows of the panel, from their positions and their materials in the sample."""


class RankedRows(NamedTuple):
    """Some rows that get an estimate, with their demand ranks from the revenue function of one `Window`."""

    window: int  # the position of that `Window` in the sample
    rows: Ints
    points: Points
    revenue: Floats  # on the scale of that function
    rank: Floats
    converged: bool = True


@dataclass(frozen=True, eq=False)
class YearlySample:
    """A sample with one `Window` for each estimated year. `JointSample` overrides what differs in a joint fit."""

    cleaned: Sample
    settings: RevenueSettings
    windows: list[Window]

    @classmethod
    def of(cls, sample: Sample, settings: RevenueSettings, columns: Mapping[str, Floats]) -> Self:
        """Arrange the rows that pass the cleaning rules. `columns` take the place of the panel's own."""
        return cls(sample, settings, select_windows(sample, settings, columns))

    def demand_ranks(self, progress: Progress, start: Surface | None) -> list[RankPair]:
        """Run step 1 for each year. `start` is ignored here, because only a joint fit uses it."""
        pairs = []
        for place, window in enumerate(self.windows):
            progress(0.05 + 0.5 * place / len(self.windows), f"Step 1: demand ranks of {window.year}")
            now, before = (estimate_ranks(window, lag, self.settings, self.settings.extra_starts) for lag in (0, 1))
            pairs.append((now, before))
        return pairs

    def ranked_rows(self, ranks: list[Ranks]) -> list[RankedRows]:
        """Return the rows that get an estimate, given the current year's demand ranks in each `Window`."""
        return [
            RankedRows(place, window.rows, window.points(), window.revenue[0], own.rank)
            for place, (window, own) in enumerate(zip(self.windows, ranks, strict=True))
        ]

    def row_estimates(
        self, technologies: list[Technology], ranked: list[RankedRows]
    ) -> tuple[RowEstimates, dict[str, np.ndarray]]:
        """Return step 3's estimates and the `flags` of the ranked rows.

        Output is normalized so that the reference inputs give the same output in every year.
        """
        level = technologies[-1].elasticities @ technologies[-1].reference
        tfp, elasticity, output = np.hstack([technology.firms(self.settings) for technology in technologies])
        return RowEstimates(*rows_and_ranks(ranked), tfp, level + output, elasticity), {}

    def flags(self, rows: Ints) -> dict[str, np.ndarray]:
        """Return the columns of a result's `firms` that say how each of the rows got its estimate."""
        return {}

    def by_year(
        self, tables: RevenueTables, parameters: list[dict[str, float]], elasticity: RowElasticity
    ) -> RevenueTables:
        """Add each year's parameters and price index to the tables. `parameters` has an entry for each `Window`."""
        if not self.settings.fit_kind.several_years:
            return tables
        return self._with_years(tables, parameters, [window.year for window in self.windows])

    def _with_years(self, tables: RevenueTables, parameters: list[dict[str, float]], years: list[int]) -> RevenueTables:
        index = log_price_index(self.cleaned.panel, years).to_frame("log_index")
        return replace(tables, years=pd.DataFrame(parameters, index=years), price_index=index)

    def diagnostics(self, measured: dict[str, float], firms: pd.DataFrame) -> dict[str, float]:
        """Return the diagnostics of steps 1 and 2, and any that describe the other rows of `firms`."""
        return measured

    def notes(self) -> list[Note]:
        """Return warnings about years that have no estimate."""
        return years_left_out(self.cleaned, self.windows, self.settings)

    def excluded(self) -> pd.Series:
        """Return, for each row of the panel that has no estimate, the reason why."""
        return exclusions(self.cleaned, self.windows, self.settings.span)


def rows_and_ranks(ranked: list[RankedRows]) -> tuple[Ints, Floats]:
    return np.concatenate([each.rows for each in ranked]), np.concatenate([each.rank for each in ranked])
