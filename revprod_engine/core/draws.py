"""Bootstrap draws, and the standard errors and intervals that follow from them."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
import pandas as pd

from revprod_engine.core.names import describe
from revprod_engine.core.text import aligned, counted, joined, noted
from revprod_engine.notes import Note
from revprod_engine.settings import Spec

LEVEL = Spec("Confidence level", "The share of samples in which an interval holds the truth.", float, 0.95, 0.5, 0.999)
METHOD = Spec("Interval", "How draws become an interval.", str, "percentile", choices=("percentile", "normal"))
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
    """A result's statistics, estimated again on panels of firms drawn with replacement."""

    estimates: pd.Series  # from the full sample
    draws: pd.DataFrame  # a row for each successful draw, by its number; a column for each statistic
    failures: pd.DataFrame  # draw, reason
    reps: int
    seed: int

    def __repr__(self) -> str:
        return self.summary()

    def only(self, names: pd.Index) -> "Bootstrap":
        """The same draws, of these statistics alone."""
        return replace(self, estimates=self.estimates.reindex(names), draws=self.draws.reindex(columns=names))

    @property
    def _answered(self) -> pd.Series:
        return self.estimates.notna() & (self.draws.count() >= 2)

    @property
    def std_errors(self) -> pd.Series:
        """The standard deviation of the draws. NaN for a statistic with no estimate, or fewer than two draws."""
        return self.draws.std().where(self._answered).rename("std_error")

    def conf_int(self, level: float = 0.95, method: str = "percentile") -> pd.DataFrame:
        """Quantiles of the draws, which respect bounds such as β ≥ 0; or the estimate ± z standard errors."""
        tail = (1 - LEVEL.check("level", level)) / 2
        if METHOD.check("method", method) == "normal":
            margin = NormalDist().inv_cdf(1 - tail) * self.std_errors
            return pd.DataFrame({"lower": self.estimates - margin, "upper": self.estimates + margin})
        ends = pd.DataFrame(np.nan, index=self.estimates.index, columns=["lower", "upper"])
        for name in self.estimates.index[self._answered]:
            # The (B + 1)p-th smallest draw. NumPy's default would make a 95% interval of 100 draws a 93% one.
            ends.loc[name] = np.quantile(self.draws[name].dropna(), [tail, 1 - tail], method="weibull")
        return ends

    def tidy(self, level: float = 0.95, method: str = "percentile") -> pd.DataFrame:
        """A row for each statistic: estimate, std_error, lower, upper."""
        table = pd.DataFrame({"estimate": self.estimates, "std_error": self.std_errors})
        return table.join(self.conf_int(level, method)).rename_axis("statistic")

    def ces_test(self, level: float = 0.95) -> CESTest | None:
        """None where there is no β, or no interval for it."""
        if not self._answered.get("beta", False):
            return None
        lower, upper = self.conf_int(level).T["beta"].tolist()
        return CESTest(lower, upper, float((self.draws["beta"].dropna() <= ZERO).mean()), lower > ZERO, level)

    @property
    def notes(self) -> tuple[Note, ...]:
        notes = [*failure_notes(self.failures, self.reps, "bootstrap draws")]
        notes += missing_notes(self.draws.loc[:, self.estimates.notna()], "successful draws")
        if len(self.draws) < FEWEST_DRAWS:
            cause = f"A 95% percentile interval needs {FEWEST_DRAWS} successful draws, and there are {len(self.draws)}."
            notes.append(Note("inference", cause, "These intervals are too narrow. Use 100 draws or more."))
        return tuple(notes)

    def summary(self) -> str:
        return joined({"Estimates": aligned(self.tidy()), **summary_sections(self), "Notes": noted(self.notes)})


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
    cause = f"{len(failures):,} of {reps:,} {noun} failed, most often thus: {failures['reason'].mode()[0]}"
    if len(failures) <= MANY_FAILURES * reps:
        return [Note("inference", cause, "They are left out.", "info")]
    remedy = "They are left out, so the spread may be understated. Try a simpler model or more firms."
    return [Note("inference", cause, remedy)]


def missing_notes(values: pd.DataFrame, noun: str) -> list[Note]:
    """A note for each set of statistics that have no answer in equally many rows."""
    missing = values.isna().sum()
    return [
        Note(
            "inference",
            f"{count:,} of the {len(values):,} {noun} have no answer for: "
            f"{'; '.join(describe(str(name)) for name in missing.index[missing == count])}.",
            "Their figures rest on the others alone, and may understate the spread.",
            "warning" if count > MANY_FAILURES * len(values) else "info",
        )
        for count in sorted(set(missing) - {0})
    ]
