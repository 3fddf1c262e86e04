"""Bootstrap draws, and the standard errors and intervals that follow from them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from revprod_engine.base.labels import at_year, describe, split_year
from revprod_engine.base.notes import Level, Note
from revprod_engine.base.settings import Spec
from revprod_engine.core.outlying_draws import MOST_NAMED, WildDraws, wild_draws, wild_notes
from revprod_engine.core.text import aligned, counted, html_summary, joined, noted

Interval = Literal["percentile", "normal"]
LEVEL = Spec("Confidence level", "The share of samples in which an interval holds the truth.", float, 0.95, 0.5, 0.999)
METHOD = Spec("Interval", "How draws become an interval.", str, "percentile", choices=get_args(Interval))
FEWEST_DRAWS = 39  # with fewer, even the whole range of the draws is less than a 95% interval
MANY_FAILURES = 0.05
ZERO = 5e-4  # β is searched on a grid, and one that rounds to 0.000 is the CES limit


@dataclass(frozen=True)
class CESTest:
    """Whether demand is CES. β = 0 is on the boundary, where a t-ratio is not valid, so this reads the draws."""

    lower: float
    upper: float
    share_at_zero: float
    rejects: bool
    level: float = 0.95

    def __str__(self) -> str:
        return (
            f"CES demand (β = 0) is {'' if self.rejects else 'not '}rejected: the {100 * self.level:g}% interval of β "
            f"is {self.lower:.3f} to {self.upper:.3f}, and {self.share_at_zero:.0%} of the draws are at 0."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """A result's statistics, estimated again on panels of firms drawn with replacement. `bootstrap` makes one.

    Attributes
    ----------
    estimates : pandas.Series
        The statistics of the full sample.
    draws : pandas.DataFrame
        A row for each successful draw, indexed by its number, and a column for each statistic.
    failures : pandas.DataFrame
        The number of each failed `draw`, and the `reason`.
    reps : int
        The number of draws that were tried.
    seed : int
        The seed that decided them.
    yearly : pandas.DataFrame, optional
        Each draw's weighted TFP and markup by year, from which `trends` takes its bands.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1).panel
    >>> boot = rp.bootstrap(rp.OLSModel(), panel, reps=50)
    >>> boot.tidy().columns.tolist()
    ['estimate', 'std_error', 'lower', 'upper']
    """

    estimates: pd.Series
    draws: pd.DataFrame
    failures: pd.DataFrame
    reps: int
    seed: int
    yearly: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return html_summary(
            f"Bootstrap, {len(self.draws):,} of {self.reps:,} draws", self.without_yearly().tidy(), self.notes
        )

    def _generator(self, draw: int) -> np.random.Generator:
        """The random numbers that decided one draw: its own child of the seed's sequence."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(int(draw),)))

    def _in_year(self, year: int, estimates: pd.Series) -> "Bootstrap":
        """The draws of one year's statistics, under the names of its `estimates`, which have no year in them."""
        own = [at_year(name, year) if at_year(name, year) in self.draws else name for name in estimates.index]
        return replace(self, estimates=estimates, draws=self.draws[own].set_axis(estimates.index, axis=1))

    def only(self, names: pd.Index) -> "Bootstrap":
        """The same draws, of some statistics alone.

        Parameters
        ----------
        names : pandas.Index
            The statistics to keep, in order.
        """
        return replace(self, estimates=self.estimates.reindex(names), draws=self.draws.reindex(columns=names))

    def without_yearly(self) -> "Bootstrap":
        """The same draws, without the statistics of single years, such as "overall[1984]", which are many."""
        return self.only(self.estimates.index.drop(_yearly(self.estimates.index)))

    @property
    def _answered(self) -> pd.Series:
        return self.estimates.notna() & (self.draws.count() >= 2)

    @cached_property
    def _wild(self) -> dict[Any, WildDraws]:
        found = {
            name: wild_draws(self.draws[name].dropna().to_numpy()) for name in self.estimates.index[self._answered]
        }
        return {name: wild for name, wild in found.items() if wild is not None}

    @property
    def std_errors(self) -> pd.Series:
        """The standard deviation of the draws. NaN for a statistic with no estimate, or fewer than two draws.

        Where a few runaway draws would more than double it, it leaves them out, and `notes` has a warning.
        """
        errors = self.draws.std().where(self._answered).rename("std_error")
        for name, wild in self._wild.items():
            if wild.left_out:
                errors[name] = wild.sd_without
        return errors

    def conf_int(self, level: float = 0.95, method: Interval = "percentile") -> pd.DataFrame:
        """A confidence interval for each statistic, as the columns lower and upper.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"percentile", "normal"}
            Quantiles of the draws, which respect bounds such as β ≥ 0; or the estimate ± z standard errors.
        """
        tail = (1 - LEVEL.check("level", level)) / 2
        if METHOD.check("method", method) == "normal":
            margin = NormalDist().inv_cdf(1 - tail) * self.std_errors
            return pd.DataFrame({"lower": self.estimates - margin, "upper": self.estimates + margin})
        ends = pd.DataFrame(np.nan, index=self.estimates.index, columns=["lower", "upper"])
        for name in self.estimates.index[self._answered]:
            # The (B + 1)p-th smallest draw. NumPy's default would make a 95% interval of 100 draws a 93% one.
            ends.loc[name] = np.quantile(self.draws[name].dropna(), [tail, 1 - tail], method="weibull")
        return ends

    def tidy(self, level: float = 0.95, method: Interval = "percentile") -> pd.DataFrame:
        """A row for each statistic: estimate, std_error, lower, upper.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"percentile", "normal"}
            Quantiles of the draws, which respect bounds such as β ≥ 0; or the estimate ± z standard errors.
        """
        table = pd.DataFrame({"estimate": self.estimates, "std_error": self.std_errors})
        return table.join(self.conf_int(level, method)).rename_axis("statistic")

    def ces_test(self, level: float = 0.95) -> CESTest | None:
        """Test whether demand is CES, which it is at β = 0. None if the statistics have no β with an interval.

        Parameters
        ----------
        level : float
            CES is rejected if the percentile interval of this level lies above 0.
        """
        if not self._answered.get("beta", False):
            return None
        lower, upper = self.only(pd.Index(["beta"])).conf_int(level).T["beta"].tolist()
        return CESTest(lower, upper, float((self.draws["beta"].dropna() <= ZERO).mean()), lower > ZERO, level)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What weakens the standard errors: failed or wild draws, statistics with no answer, or too few draws."""
        notes = [*failure_notes(self.failures, self.reps, "bootstrap draws")]
        notes += missing_notes(self.draws.loc[:, self.estimates.notna()], "successful draws")
        yearly = _yearly(self._wild)
        notes += wild_notes({name: wild for name, wild in self._wild.items() if name not in yearly})
        if yearly:
            cause = f"Wild draws bear on the standard errors of {_some_years(yearly)}."
            remedy = "Report their percentile intervals, which use every draw."
            notes.append(Note("inference", cause, remedy, "info", code="outlying_replications"))
        if len(self.draws) < FEWEST_DRAWS:
            cause = f"A 95% percentile interval needs {FEWEST_DRAWS} successful draws, and there are {len(self.draws)}."
            notes.append(
                Note(
                    "inference",
                    cause,
                    "These intervals are too narrow, and the standard errors rough. Use 100 draws or more.",
                    code="few_replications",
                )
            )
        return tuple(notes)

    def summary(self) -> str:
        """The estimates with their errors and intervals, the failed draws and the notes, as text."""
        lines = aligned(self.without_yearly().tidy())
        if yearly := _yearly(self.estimates.index):
            lines = [*lines, f"tidy() also has {len(yearly):,} figures of single years."]
        return joined({"Estimates": lines, **summary_sections(self), "Notes": noted(self.notes)})


def summary_sections(bootstrap: Bootstrap) -> dict[str, list[str]]:
    """What a summary says of the draws, besides the table and the notes."""
    test = bootstrap.ces_test()
    used = f"{len(bootstrap.draws):,} of {bootstrap.reps:,} draws of firms succeeded (seed {bootstrap.seed})."
    return {
        "Bootstrap": [f"{used} Intervals are 95% percentile intervals.", *([str(test)] if test else [])],
        "Failed draws": counted(bootstrap.failures["reason"]),
    }


def failure_notes(failures: pd.DataFrame, reps: int, noun: str) -> list[Note]:
    """Any failure is worth a note, and many a warning."""
    if not len(failures):
        return []
    cause = f"{len(failures):,} of {reps:,} {noun} failed. The commonest reason: {failures['reason'].mode()[0]}"
    if len(failures) <= MANY_FAILURES * reps:
        return [Note("inference", cause, "They are left out.", "info", code="failed_replications")]
    remedy = "They are left out, so the spread may be understated. Try a simpler model or more firms."
    return [Note("inference", cause, remedy, code="failed_replications")]


def missing_notes(values: pd.DataFrame, noun: str) -> list[Note]:
    """A note for each set of statistics that have no answer in equally many rows, and one for all single years'."""
    missing = values.isna().sum()
    yearly = missing[_yearly(missing.index)]
    missing, yearly = missing.drop(yearly.index), yearly[yearly > 0]
    notes = [
        Note(
            "inference",
            f"{count:,} of the {len(values):,} {noun} have no answer for: "
            f"{'; '.join(describe(str(name)) for name in missing.index[missing == count])}.",
            "Their figures rest on the others alone, and may understate the spread."
            if count < len(values)
            else "Their spread is unknown.",
            "warning" if count > MANY_FAILURES * len(values) else "info",
            code="missing_statistics",
        )
        for count in sorted(set(missing) - {0})
    ]
    if len(yearly):
        cause = f"Up to {yearly.max():,} of the {len(values):,} {noun} have no answer for {_some_years(yearly.index)}."
        remedy = "Those rest on the others alone, and may understate the spread."
        level: Level = "warning" if yearly.max() > MANY_FAILURES * len(values) else "info"
        notes.append(Note("inference", cause, remedy, level, code="missing_statistics"))
    return notes


def _yearly(names: Iterable[Any]) -> list[Any]:
    return [name for name in names if split_year(name)[1] is not None]


def _some_years(names: Iterable[Any]) -> str:
    """Statistics of single years in a few words, however many they are."""
    first, *others = names
    if not others:
        return f"one year's figure: {describe(first)}"
    years = sorted({year for name in (first, *others) if (year := split_year(name)[1]) is not None})
    when = ", ".join(map(str, years)) if len(years) <= MOST_NAMED else f"{len(years)} years of {years[0]}–{years[-1]}"
    return f"{1 + len(others):,} yearly figures, in {when}"
