"""One model fitted to rolling windows of years, in each industry."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Footnote
from revprod_engine.base.settings import Spec
from revprod_engine.core.estimator import Result
from revprod_engine.core.groups import GroupResults, group_names
from revprod_engine.core.report import with_errors
from revprod_engine.core.robustness.result import TITLE
from revprod_engine.core.text import joined
from revprod_engine.numerics.arrays import Bools
from revprod_engine.numerics.calendar import calendar_year
from revprod_engine.panel.account import Account
from revprod_engine.panel.inputs import logged_states
from revprod_engine.panel.panel import Panel

WINDOW = Spec(
    "Years in a window", "The model is estimated separately on each rolling window of this many years.", int, 5, 1, 100
)
MOST_WINDOWS = 5_000


class Span(NamedTuple):
    industry: str  # empty if all are pooled
    first: int
    last: int

    def __str__(self) -> str:
        return f"{self.industry}{', ' * bool(self.industry)}{self.first}–{self.last}"


def spans_of(panel: Panel, years: int, by_industry: bool) -> Iterator[tuple[Span, Bools]]:
    """Yield every full-length window with its rows. An industry with too few years gets one window of them all."""
    whole = calendar_year(panel.year)
    for industry in group_names(panel) if by_industry else [""]:
        own = panel.data["group"].isin([industry]).to_numpy() if by_industry else np.ones(len(panel), bool)
        known = np.unique(whole[own]).tolist()
        reach = (years - 1) // panel.step * panel.step if panel.period_length > 1 else years - 1
        for first in [year for year in known if year + reach <= known[-1]] or known[:1]:
            last = min(first + reach, known[-1])
            yield Span(industry, first, last), own & (whole >= first) & (whole <= last)


def elasticities_of(result: Result) -> pd.DataFrame:
    """Return the inputs' elasticities, with any standard errors and intervals."""
    names = ["materials", "capital", *result.panel.parameter_names("labor"), "labor", "energy"]
    names += [*result.panel.parameter_names("inputs"), *logged_states(result.panel)]
    known = result.params.index if "capital" in result.params else result.statistics().index
    shown = [name for name in dict.fromkeys(names) if name in known]
    return result.tidy().loc[shown] if "capital" in result.params else with_errors(result, shown)


@dataclass(frozen=True, eq=False, repr=False)
class Windows(GroupResults):
    """Results for rolling windows of years, with names such as "31, 2014–2018". `by_window` returns this object.

    It is a `GroupResults`. In `rows`, `trends` and the like, a firm-year takes its estimates from the window whose
    midpoint is nearest to its year.

    Attributes
    ----------
    model, panel, results, skipped
        As in `GroupResults`.
    years : int
        The length of a window.
    by_industry : bool
        Whether each industry has windows of its own.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> windows = rp.by_window(rp.OLSModel(), rp.simulate("gross-output", seed=1).panel, years=5)
    >>> list(windows)
    ['1–5', '2–6']
    >>> windows.elasticities()["year"].tolist()
    [3.0, 4.0]
    """

    noun, plural, remedy = "window", "windows", "try longer windows, which have more rows"

    years: int = WINDOW.default
    by_industry: bool = False

    @cached_property
    def _spans(self) -> dict[str, Span]:
        return {str(span): span for span, _ in spans_of(self.panel, self.years, self.by_industry)}

    def industry_of(self, group: str) -> str:
        return self._spans[group].industry

    def _reasons(self) -> pd.Series:
        reasons = pd.Series("in no window that has an estimate for its year", self.panel.data.index, object)
        return reasons.mask(self.panel.data["group"].isna(), "industry is missing") if self.by_industry else reasons

    def elasticities(self) -> pd.DataFrame:
        """Return a row for each window that converged, with its `industry`, its middle `year` and the elasticities.

        If there are standard errors, each elasticity has a 95% interval, in columns that end in `_lower` and `_upper`.
        """
        rows = []
        for group, result in self.items():
            span, found = self._spans[group], elasticities_of(result)
            ends = {f"{name}_{end}": x for end in ("lower", "upper") if end in found for name, x in found[end].items()}
            row = {"industry": span.industry or "All", "year": (span.first + span.last) / 2, "rows": result.n}
            rows += [row | found["estimate"].to_dict() | ends] if result.converged else []
        table = pd.DataFrame(rows, columns=None if rows else ["industry", "year", "rows"])
        note = Footnote("method", f"Each row is a rolling window of {self.years} years, labeled by its midpoint.")
        table.attrs = {"kind": "windows", "notes": [note]}
        return table

    def _quick_robustness(self) -> None:
        """Return None, because there are too many windows to run a robustness analysis on each by default."""

    def _summary(self, conclusions: list[str], verbose: bool, graded: bool) -> str:
        """Return each window's estimates, the skipped windows, how the data were read and the warnings, as text."""
        groups: dict[str, list[str]] = {}
        for group, result in self.items():
            for note in (note for note in result.reported_notes() if note.level == "warning"):
                groups.setdefault(str(note), []).append(group)
        sections = {
            TITLE: [] if graded else conclusions,
            f"By window of {self.years} years: {self.model.label}": [
                *self.table().round(4).to_string().splitlines(),
                *self._kinds_of_errors(),
            ],
            "Not estimated": [f"{group}: {reason}" for group, reason in self.skipped.items()],
            "Data": Account.of(self.panel).lines(),
            "Warnings": [f"{of[0] if len(of) == 1 else f'{len(of):,} windows'}: {text}" for text, of in groups.items()],
        }
        return joined(sections)
