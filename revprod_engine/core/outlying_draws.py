"""Bootstrap draws that lie so far from the rest that they alone would set a standard error."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from revprod_engine.base.labels import describe
from revprod_engine.base.notes import Note
from revprod_engine.numerics.arrays import Floats

NORMAL_IQR = 1.349  # the interquartile range of a standard normal
ROUNDING = 1e-9  # a smaller spread, relative to the median, is that of a statistic which is fixed by assumption
MOST_NAMED = 3


class Rule(NamedTuple):
    distance: float  # of a wild draw from the median, in robust s.d.
    inflation: float  # of the standard deviation, by the wild draws together
    fewest_draws: int  # for the robust s.d. to be steady enough
    largest_share: float  # of the draws that may be wild
    leaves_out: bool


# Runaways are left out while they are few. A heavy tail or a second cluster is real uncertainty, and stays in.
RULES = (Rule(10.0, 2.0, 8, 0.1, leaves_out=True), Rule(5.0, 1.5, 20, 1.0, leaves_out=False))


class WildDraws(NamedTuple):
    number: int
    total: int
    sd_with: float
    sd_without: float
    left_out: bool


def wild_draws(draws: Floats) -> WildDraws | None:
    """What the wild draws of one statistic do to its standard deviation. None if they do little, or there are none."""
    distinct = np.unique(draws)  # a mass at a bound, such as β = 0, must not make every other draw look wild
    low, median, high = np.quantile(distinct, [0.25, 0.5, 0.75])
    if high - low <= ROUNDING * max(abs(median), 1.0):
        return None
    distance = np.abs(draws - median) * NORMAL_IQR / (high - low)
    for rule in RULES:
        wild = distance > rule.distance
        if not rule.leaves_out:
            wild &= draws != 0  # nor is that mass a wild cluster: γ = β·y₀ is either 0 or far from it
        if len(distinct) >= rule.fewest_draws and 0 < wild.sum() <= max(rule.largest_share * len(draws), 1):
            sd_with, sd_without = float(draws.std(ddof=1)), float(draws[~wild].std(ddof=1))
            if sd_with > rule.inflation * sd_without:
                return WildDraws(int(wild.sum()), len(draws), sd_with, sd_without, rule.leaves_out)
    return None


def wild_notes(found: Mapping[Any, WildDraws]) -> list[Note]:
    """One warning for the standard errors that leave runaways out, and one for those that rest on far draws."""
    notes = []
    remedy = (
        "Such draws suggest weak identification or an outlying firm. Report the percentile intervals, which use "
        "every draw, and do not rely on t-ratios."
    )
    for left_out in (True, False):
        chosen = [(name, wild) for name, wild in found.items() if wild.left_out is left_out]
        parts = [
            f"{describe(str(name))}, {wild.number:,} of {wild.total:,} draws "
            f"({_short(wild.sd_with)} with, {_short(wild.sd_without)} without)"
            for name, wild in chosen[:MOST_NAMED]
        ]
        if len(chosen) > MOST_NAMED:
            parts.append(f"and {len(chosen) - MOST_NAMED:,} more")
        lead = "leave out a few wild draws" if left_out else "rest largely on wild draws, far from the rest"
        if parts:
            cause = f"These standard errors {lead}: {'; '.join(parts)}."
            notes.append(Note("inference", cause, remedy, code="outlying_replications"))
    return notes


def _short(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e6 else f"{value:.3g}"
