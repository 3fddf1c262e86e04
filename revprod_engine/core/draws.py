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
from revprod_engine.core.outlying_draws import MOST_NAMED, OutlyingDraws, find_outlying_draws, outlying_notes
from revprod_engine.core.text import aligned, counted, html_summary, joined, noted

Interval = Literal["percentile", "normal"]
LEVEL = Spec(
    "Confidence level", "The share of samples in which the interval contains the true value.", float, 0.95, 0.5, 0.999
)
METHOD = Spec(
    "Interval", "How the confidence interval is computed from the draws.", str, "percentile", choices=get_args(Interval)
)
FEWEST_DRAWS = 39  # with fewer, even the whole range of the draws covers less than 95%
MANY_FAILURES = 0.05
ZERO = 5e-4  # β is by_statistic by a grid search, so an estimate that rounds to 0.000 counts as CES demand


@dataclass(frozen=True)
class CESTest:
    """A bootstrap test of CES demand (β = 0). A t-test is not valid, because 0 is on the boundary of β's range."""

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
    """The statistics of a result, re-estimated on samples of firms drawn with replacement.

    `bootstrap` returns this object. Each sample, with its estimates, is called a draw or a replication.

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
        The random seed.
    yearly : pandas.DataFrame, optional
        Each draw's weighted TFP and markup by year, from which `trends` computes its confidence bands.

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
        """Return the random number generator of one draw, which has its own child of the seed sequence."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(int(draw),)))

    def _in_year(self, year: int, estimates: pd.Series) -> "Bootstrap":
        """Return the draws of one year's statistics, renamed to match `estimates`, whose names carry no year."""
        own = [at_year(name, year) if at_year(name, year) in self.draws else name for name in estimates.index]
        return replace(self, estimates=estimates, draws=self.draws[own].set_axis(estimates.index, axis=1))

    def only(self, names: pd.Index) -> "Bootstrap":
        """Return the same bootstrap, restricted to some statistics.

        Parameters
        ----------
        names : pandas.Index
            The statistics to keep, in order.
        """
        return replace(self, estimates=self.estimates.reindex(names), draws=self.draws.reindex(columns=names))

    def without_yearly(self) -> "Bootstrap":
        """Return the same bootstrap without the statistics of single years, such as "overall[1984]"."""
        return self.only(self.estimates.index.drop(_yearly(self.estimates.index)))

    @property
    def _answered(self) -> pd.Series:
        return self.estimates.notna() & (self.draws.count() >= 2)

    @cached_property
    def _outlying(self) -> dict[Any, OutlyingDraws]:
        by_statistic = {
            name: find_outlying_draws(self.draws[name].dropna().to_numpy())
            for name in self.estimates.index[self._answered]
        }
        return {name: outlying for name, outlying in by_statistic.items() if outlying is not None}

    @property
    def std_errors(self) -> pd.Series:
        """The standard deviation of each statistic's draws. It is NaN with no estimate or fewer than two draws.

        If a few outlying draws would more than double a standard error, they are excluded and `notes` has a warning.
        """
        errors = self.draws.std().where(self._answered).rename("std_error")
        for name, outlying in self._outlying.items():
            if outlying.left_out:
                errors[name] = outlying.sd_without
        return errors

    def conf_int(self, level: float = 0.95, method: Interval = "percentile") -> pd.DataFrame:
        """Return a confidence interval for each statistic, in the columns `lower` and `upper`.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"percentile", "normal"}
            "percentile" uses quantiles of the draws, and so respects bounds such as β ≥ 0. "normal" uses the estimate
            plus or minus a normal critical value times the standard error.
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
        """Return a row for each statistic, with the columns `estimate`, `std_error`, `lower` and `upper`.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"percentile", "normal"}
            "percentile" uses quantiles of the draws, and so respects bounds such as β ≥ 0. "normal" uses the estimate
            plus or minus a normal critical value times the standard error.
        """
        table = pd.DataFrame({"estimate": self.estimates, "std_error": self.std_errors})
        return table.join(self.conf_int(level, method)).rename_axis("statistic")

    def ces_test(self, level: float = 0.95) -> CESTest | None:
        """Test whether demand is CES, that is, whether its curvature β is 0. Return None if β has no interval.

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
        """Notes on failed or outlying draws, on statistics that are missing in some draws, and on too few draws."""
        notes = [*failure_notes(self.failures, self.reps, "bootstrap draws")]
        notes += missing_notes(self.draws.loc[:, self.estimates.notna()], "successful draws")
        yearly = _yearly(self._outlying)
        notes += outlying_notes({name: outlying for name, outlying in self._outlying.items() if name not in yearly})
        if yearly:
            cause = f"Outlying bootstrap replications affect the standard errors of {_some_years(yearly)}."
            remedy = "Report the percentile intervals, which use every replication."
            notes.append(Note("inference", cause, remedy, "info", code="outlying_replications"))
        if len(self.draws) < FEWEST_DRAWS:
            cause = f"A 95% percentile interval needs {FEWEST_DRAWS} successful draws, and there are {len(self.draws)}."
            notes.append(
                Note(
                    "inference",
                    cause,
                    "These intervals are too narrow, and the standard errors are imprecise. Use 100 draws or more.",
                    code="few_replications",
                )
            )
        return tuple(notes)

    def summary(self) -> str:
        """Return the estimates, standard errors, intervals, failed draws and notes as text."""
        lines = aligned(self.without_yearly().tidy())
        if yearly := _yearly(self.estimates.index):
            lines = [
                *lines,
                f"Another {len(yearly):,} statistics, for single years, are not shown. Call tidy() to see them.",
            ]
        return joined({"Estimates": lines, **summary_sections(self), "Notes": noted(self.notes)})


def summary_sections(bootstrap: Bootstrap) -> dict[str, list[str]]:
    """Return the sections of a summary that describe the bootstrap and its failed draws."""
    test = bootstrap.ces_test()
    used = f"{len(bootstrap.draws):,} of {bootstrap.reps:,} draws of firms succeeded (seed {bootstrap.seed})."
    return {
        "Bootstrap": [f"{used} Intervals are 95% percentile intervals.", *([str(test)] if test else [])],
        "Failed draws": counted(bootstrap.failures["reason"]),
    }


def failure_notes(failures: pd.DataFrame, reps: int, noun: str) -> list[Note]:
    """Return a note on any failed fits. It is a warning if their share exceeds `MANY_FAILURES`."""
    if not len(failures):
        return []
    cause = f"{len(failures):,} of {reps:,} {noun} failed. The most common reason was: {failures['reason'].mode()[0]}"
    if len(failures) <= MANY_FAILURES * reps:
        return [Note("inference", cause, "The failures are left out.", "info", code="failed_replications")]
    remedy = "The failures are left out, so sampling variation may be understated. Try a simpler model or more firms."
    return [Note("inference", cause, remedy, code="failed_replications")]


def missing_notes(values: pd.DataFrame, noun: str) -> list[Note]:
    """Return notes on the statistics that are missing in some rows.

    Statistics that are missing equally often share one note, and so do all the statistics of single years.
    """
    missing = values.isna().sum()
    yearly = missing[_yearly(missing.index)]
    missing, yearly = missing.drop(yearly.index), yearly[yearly > 0]
    notes = [
        Note(
            "inference",
            f"{count:,} of the {len(values):,} {noun} give no estimate of: "
            f"{'; '.join(describe(str(name)) for name in missing.index[missing == count])}.",
            "Only the remaining ones are used, so sampling variation may be understated."
            if count < len(values)
            else "The sampling variation of these statistics is unknown.",
            "warning" if count > MANY_FAILURES * len(values) else "info",
            code="missing_statistics",
        )
        for count in sorted(set(missing) - {0})
    ]
    if len(yearly):
        cause = f"Up to {yearly.max():,} of the {len(values):,} {noun} give no estimate of {_some_years(yearly.index)}."
        remedy = "Only the remaining ones are used, so sampling variation may be understated."
        level: Level = "warning" if yearly.max() > MANY_FAILURES * len(values) else "info"
        notes.append(Note("inference", cause, remedy, level, code="missing_statistics"))
    return notes


def _yearly(names: Iterable[Any]) -> list[Any]:
    return [name for name in names if split_year(name)[1] is not None]


def _some_years(names: Iterable[Any]) -> str:
    """Describe any number of single years' statistics in a short phrase."""
    first, *others = names
    if not others:
        return f"one yearly statistic: {describe(first)}"
    years = sorted({year for name in (first, *others) if (year := split_year(name)[1]) is not None})
    when = ", ".join(map(str, years)) if len(years) <= MOST_NAMED else f"{len(years)} years of {years[0]}–{years[-1]}"
    return f"{1 + len(others):,} yearly statistics, in {when}"
