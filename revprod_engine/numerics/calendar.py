"""The integers that name periods: a year as 2017, a quarter as 20171, and a month as 201701."""

from typing import Any

import numpy as np

from revprod_engine.numerics.arrays import Floats, Ints

_BASES = {1: 1, 4: 10, 12: 100}  # by the number of periods in a year


def per_year(codes: Any) -> int:
    """Return the number of periods in a year (1, 4 or 12), given codes that all have the same frequency."""
    highest = np.max(codes, initial=0)
    return 12 if highest >= 100_000 else 4 if highest >= 10_000 else 1


def code(year: Any, part: Any, parts: int) -> Any:
    """Return the code of period number `part`, counted from 1, in a year that has `parts` periods."""
    return year * _BASES[parts] + (part if parts > 1 else 0)


def ordinal(codes: Any) -> Ints:
    """Convert codes to a count in which successive years, quarters or months differ by 1."""
    codes = np.asarray(codes, np.int64)
    parts = per_year(codes)
    return codes if parts == 1 else codes // _BASES[parts] * parts + codes % _BASES[parts] - 1


def moved(period: int, by: int) -> int:
    """Return the code of the period that is `by` years, quarters or months later."""
    parts = per_year(period)
    year, part = divmod(int(ordinal(period)) + by, parts)
    return int(code(year, part + 1, parts))


def in_years(codes: Any) -> Floats:
    """Return the start of each period in fractional years, such as 2017.25."""
    return ordinal(codes) / per_year(np.asarray(codes))


def calendar_year(codes: Any) -> Ints:
    return ordinal(codes) // per_year(np.asarray(codes))


def period_name(period: int) -> str:
    """Return the period's name, such as 2017, 2017Q1 or 2017-01."""
    year, part = divmod(int(period), _BASES[parts := per_year(period)])
    return {1: f"{year}", 4: f"{year}Q{part}", 12: f"{year}-{part:02}"}[parts]


def usual_step(firms: Ints, codes: Ints) -> int:
    """Return the number of periods between a firm's rows.

    This is the smallest of the common gaps if nearly all gaps are multiples of it, and otherwise 1.
    """
    counts = ordinal(codes)
    order = np.lexsort((counts, firms))
    gaps = np.diff(counts[order])[np.diff(firms[order]) == 0]
    if not len(gaps):
        return 1
    # Waves that are ten and then five years apart have a step of five.
    sizes, often = np.unique(gaps, return_counts=True)
    step = int(sizes[often >= 0.1 * often.max()].min())
    return step if step > 1 and np.mean(gaps % step == 0) >= 0.95 else 1
