"""Bootstrap replications (draws) that lie so far from the rest that they would dominate a standard error."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from revprod_engine.base.labels import describe
from revprod_engine.base.notes import Note
from revprod_engine.numerics.arrays import Floats

NORMAL_IQR = 1.349  # the interquartile range of a standard normal
ROUNDING = 1e-9  # a statistic with a smaller spread, relative to its median, is fixed by assumption
MOST_NAMED = 3


class Rule(NamedTuple):
    distance: float  # a draw is outlying beyond this many robust standard deviations from the median
    inflation: float  # the rule applies if the outlying draws multiply the standard deviation by more than this
    fewest_draws: int  # the number of distinct draws needed to estimate the robust standard deviation
    largest_share: float  # the rule applies only if at most this share of the draws is outlying
    leaves_out: bool


# A few extreme draws are excluded. A heavy tail or a second cluster reflects real uncertainty, so it is kept.
RULES = (Rule(10.0, 2.0, 8, 0.1, leaves_out=True), Rule(5.0, 1.5, 20, 1.0, leaves_out=False))


class OutlyingDraws(NamedTuple):
    number: int
    total: int
    sd_with: float
    sd_without: float
    left_out: bool


def find_outlying_draws(draws: Floats) -> OutlyingDraws | None:
    """Return the effect of a statistic's outlying draws on its standard deviation, or None if it is small."""
    distinct = np.unique(draws)  # a mass at a bound, such as β = 0, must not make every other draw look outlying
    low, median, high = np.quantile(distinct, [0.25, 0.5, 0.75])
    if high - low <= ROUNDING * max(abs(median), 1.0):
        return None
    distance = np.abs(draws - median) * NORMAL_IQR / (high - low)
    for rule in RULES:
        outlying = distance > rule.distance
        if not rule.leaves_out:
            outlying &= draws != 0  # a mass at zero is not outlying either: γ = β·y₀ is either 0 or far from it
        if len(distinct) >= rule.fewest_draws and 0 < outlying.sum() <= max(rule.largest_share * len(draws), 1):
            sd_with, sd_without = float(draws.std(ddof=1)), float(draws[~outlying].std(ddof=1))
            if sd_with > rule.inflation * sd_without:
                return OutlyingDraws(int(outlying.sum()), len(draws), sd_with, sd_without, rule.leaves_out)
    return None


def outlying_notes(by_statistic: Mapping[Any, OutlyingDraws]) -> list[Note]:
    """Return a warning for standard errors that exclude outlying draws, and one for those that they inflate."""
    notes = []
    remedy = (
        "This suggests weak identification or an outlying firm. Report the percentile intervals, which use "
        "every replication, and do not rely on t-ratios."
    )
    for left_out in (True, False):
        chosen = [(name, outlying) for name, outlying in by_statistic.items() if outlying.left_out is left_out]
        parts = [
            f"{describe(str(name))}, {outlying.number:,} of {outlying.total:,} replications "
            f"(standard error {_short(outlying.sd_with)} with them, {_short(outlying.sd_without)} without)"
            for name, outlying in chosen[:MOST_NAMED]
        ]
        if len(chosen) > MOST_NAMED:
            parts.append(f"and {len(chosen) - MOST_NAMED:,} more")
        verb = "exclude" if left_out else "are inflated by"
        if parts:
            cause = (
                f"Some standard errors {verb} outlying bootstrap replications. The estimates affected are: "
                f"{'; '.join(parts)}."
            )
            notes.append(Note("inference", cause, remedy, code="outlying_replications"))
    return notes


def _short(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e6 else f"{value:.3g}"
