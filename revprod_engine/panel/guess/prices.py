"""Checking that a column is a price level, and not an inflation rate, a growth factor or something else."""

import re

import numpy as np
import pandas as pd

from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.guess.evidence import Evidence

_SAYS_CHANGE = re.compile(
    r"%(?! of)|(?<![a-z])(inflation(?! index)|rate|growth|change|pct|yoy|(previous|preceding|last) year)(?![a-z])",
    re.IGNORECASE,
)
_HIGHEST_RATE = 60.0  # a series that goes above this is taken to be on a base of 100
_FEWEST_ROWS = 10
_RATE = "It looks like an inflation rate, not a level of prices"


def price_doubt(evidence: Evidence, role: str) -> str | None:
    """Return why the column in the role `deflator` or `price_index` cannot be a price level, or None if it can."""
    name = str(evidence.columns[role])
    if said := _SAYS_CHANGE.search(f"{name} {evidence.table.labels.get(name, '')}"):
        return f"Its name or label has {said[0]!r}, so it seems to be a change in prices, not their level"
    in_logs = evidence.in_logs.get(name)
    doubts = [_doubt(evidence, role, name, reading) for reading in ((False, True) if in_logs is None else (in_logs,))]
    return doubts[0] if all(doubts) else None


def _doubt(evidence: Evidence, role: str, name: str, in_logs: bool) -> str | None:
    raw, logs = evidence.raw(name), evidence.logs(name, in_logs)
    written, levels = (pd.Series(values).groupby(evidence.years).median().dropna() for values in (raw, logs))
    if written.empty:
        return None
    shown = f"by year it is {', '.join(f'{value:.4g}' for value in written.iloc[:6])}{', …' * (len(written) > 6)}"
    known = raw[~np.isnan(raw)]
    if not in_logs and written.min() < 0 and written.max() < _HIGHEST_RATE and written.min() not in (-9, -99, -999):
        return f"{_RATE}: {shown}"
    if not in_logs and len(known) >= _FEWEST_ROWS and np.mean(known <= 0) >= 0.4:
        return f"It is zero or negative in {np.mean(known <= 0):.0%} of rows, but a price level must be positive"

    money = evidence.first("revenue", "value_added", "materials_cost", "materials")
    now, before = evidence.consecutive_rows
    steps = pd.DataFrame({"prices": logs[now] - logs[before], "year": evidence.years[now]})
    steps = steps.assign(money=0.0 if money is None else money[now] - money[before]).dropna()
    if len(steps) < _FEWEST_ROWS:
        # Without firms observed over time, the only evidence is a fall too large for any price level.
        return f"{_RATE}: {shown}" if (np.diff(levels) < -1).any() else None
    yearly = steps.groupby("year").median()
    prices, growth, index = yearly["prices"].to_numpy(), yearly["money"].to_numpy(), np.exp(levels.to_numpy())
    if _is_rate(role, index, prices, growth):
        return f"{_RATE}: {shown}"
    if _is_growth_factor(role, index, prices, growth):
        return f"It looks like the ratio of each year's prices to the previous year's, not a price level: {shown}"
    if role == "deflator" and money is not None and np.median(_added_variation(steps["prices"], steps["money"])) > 0.15:
        return (
            "It changes far more from year to year than firms' monetary values do, so either it is not a price "
            "level or those values are already deflated"
        )
    return None


def _added_variation(prices: Floats | pd.Series, money: Floats | pd.Series) -> Floats:
    """Return how much deflating increases the absolute changes in log values. A true price index reduces them."""
    return np.asarray(np.abs(money - prices) - np.abs(money))


def _is_rate(role: str, index: Floats, prices: Floats, money: Floats) -> bool:
    """Return whether the index has jumps that firms' monetary values do not share, as an inflation rate would.

    An industry's price index is allowed larger jumps than a general deflator.
    """
    added, near_one = _added_variation(prices, money), index.min() < 1.25 and index.max() > 0.8
    fall, rise = added[prices < 0].max(initial=0), added[prices > 0].max(initial=0)
    if index.max() >= _HIGHEST_RATE:
        return bool(fall > (0.25 if role == "deflator" else 1.5))
    if role == "deflator":
        return bool(fall > (0.1 if near_one else 0.03) or rise > (0.25 if near_one else 0.15))
    return bool(min(fall, rise) > (0.15 if near_one else 0.05) or max(fall, rise) > 0.4)


def _is_growth_factor(role: str, index: Floats, prices: Floats, money: Floats) -> bool:
    """Return whether the index stays just above 1 or 100, has no base year, and does not accumulate as prices do."""
    factors = index / (100 if index.max() >= _HIGHEST_RATE else 1)
    if len(prices) < 3 or factors.min() < 0.97 or factors.max() > 2 or np.isclose(factors, 1, 0, 1e-6).any():
        return False
    inflation, total_movement = float(np.log(factors).mean()), np.abs(prices).sum()
    as_factor = np.std(money - np.log(factors[-len(money) :]))
    followed = np.std(money - prices) < min(0.8 * np.std(money), as_factor)
    zigzag = min(np.mean(prices < 0), np.mean(prices > 0)) >= 0.3 and factors.min() > 1
    # An industry's prices may rise and fall together with its revenue, but the general price level does not.
    if inflation < 0.005 or (followed and not (zigzag and role == "deflator")):
        return False
    # The clearest sign is that monetary values grow by the factor itself, while the factor hardly rises.
    if inflation > 0.03 and money.mean() > 0.6 * inflation and prices.mean() < 0.2 * inflation:
        return bool(role == "deflator" or abs(prices.mean()) < 0.2 * inflation)
    return bool(factors.max() < 1.2 and (zigzag or abs(prices.sum()) <= 0.5 * total_movement + 1e-9))
