"""Guessing whether columns are in logs or in levels, from their names and distributions, in any money unit."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.guess.names import says_logs
from revprod_engine.panel.roles import OUTPUTS, ROLES, listed
from revprod_engine.panel.table import Table

LARGEST_LOG = 60.0  # e^60 is beyond any sum of money
_OWN_PRICES = ("wage", "materials_price", "output_price")
_PRICES = (*_OWN_PRICES, "price_index", "deflator")


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    role: str
    values: Floats
    label: str = ""

    @cached_property
    def body(self) -> Floats:
        """The known values, winsorized at 1% and 99% so that outliers decide nothing."""
        known = self.values[~np.isnan(self.values)]
        return np.clip(known, *np.quantile(known, [0.01, 0.99], method="nearest")) if len(known) else known

    def spread(self, logs: bool) -> float:
        """Return the standard deviation of the log values, taking the column to be in logs or in levels."""
        sizes = self.body if logs else np.log(self.body[self.body > 0])
        return max(float(sizes.std()), 1e-12) if len(sizes) else 1e-12


def guess_logs(table: Table, columns: Mapping[str, str | Collection[str] | None]) -> dict[str, bool | None]:
    """Return for each column whose role is used in logs: True if in logs, False if in levels, and None if unclear."""
    return judge_logs(
        [
            Column(name, role, table.numbers(name).values, table.labels.get(name, ""))
            for role in ROLES
            if ROLES[role].logged
            for name in listed(columns.get(role))
        ]
    )


def judge_logs(columns: list[Column]) -> dict[str, bool | None]:
    """Judge each column separately. If the clear ones agree, read the unclear ones the same way where plausible."""
    verdicts = {column.name: _judge_alone(column) for column in columns}
    sizes = [column for column in columns if column.role not in (*_PRICES, "materials_share") and len(column.body)]
    output = next((column for column in sizes if column.role in OUTPUTS), None)
    inputs = next((column for column in sizes if column.role in ("materials", "materials_cost")), None)
    # Employment is often in levels when monetary values are in logs, so it guides the other columns only if no monetary
    # column does.
    money = [column for column in sizes if column.role not in ("labor", "wage_bill")] or sizes
    if output and all(verdicts[column.name] is None for column in money):
        verdicts[output.name] = _judge_output(output, inputs)
    clear = [column for column in money if verdicts[column.name] is not None]
    clear = clear or [column for column in sizes if verdicts[column.name]]
    if len({verdicts[column.name] for column in clear}) == 1:
        logs = bool(verdicts[clear[0].name])
        for column in columns:
            if column.role == "deflator":  # even if other columns are in logs, an index near 1 may be in levels
                if verdicts[column.name] is None and logs == (column.body.min() < 0):
                    verdicts[column.name] = logs
            elif verdicts[column.name] is None and _can_follow(column, logs, clear[0].spread(logs)):
                verdicts[column.name] = logs
    return verdicts


def _judge_alone(column: Column) -> bool | None:
    """Return True for logs or False for levels if the column's own name or distribution decides, and otherwise None."""
    body = column.body
    if says_logs(column.name) or says_logs(column.label):
        return True
    if not len(body):
        return False
    negative = float(np.mean(body < 0))
    if column.role == "materials_share":
        return negative > 0.5
    if column.role in ("deflator", "price_index") and body.min() > 0 and (body == 1).any():  # the base year
        return False
    if np.quantile(np.abs(body), 0.9) > LARGEST_LOG or (body.any() and np.all(body == np.round(body))):
        return False
    if negative > 0.5 or _logs_of_counts(body):
        return True
    # Sizes in levels have a long right tail, which their logarithm removes.
    positive = body[body > 0]
    if _skewness(body) > 1.5 and len(positive) >= 10 and _skewness(np.log(positive)) < 0.6 * _skewness(positive):
        return False
    if negative > 0.1 and _skewness(body) < 1:
        return True
    # Read as logs, every firm would be the same size.
    if column.role not in _PRICES and negative == 0 and column.spread(True) < 0.05 < column.spread(False) / 2:
        return False
    return None


def _judge_output(output: Column, materials: Column | None) -> bool | None:
    """Judge whether output is in logs, when no column's own distribution decides."""
    if output.spread(False) < 0.1:  # read as levels, every firm would be the same size
        return True if output.spread(True) > 0.1 else None
    if np.mean(output.body < 0) > 0.02:
        return True if _skewness(output.body) < 1 else None
    if materials is None:
        return True if output.spread(False) < 0.25 and output.spread(True) > 1 else None
    # Materials are a sizable share of output and vary about as much. The wrong reading violates one of these facts.
    middle, part = float(np.median(output.body)), float(np.median(materials.body))
    misfit = {logs: abs(np.log(materials.spread(logs) / output.spread(logs))) for logs in (True, False)}
    if output.spread(False) < 0.3 and output.spread(True) > 0.75 and part > 0.75 * middle:
        return True
    if misfit[False] + 0.3 < misfit[True] and materials.body.min() >= 0:
        return False
    margin = 0.1 if output.spread(False) < 0.2 else 0.3
    if misfit[True] + margin < misfit[False] and misfit[True] < 0.3:
        return True
    return None


def _can_follow(column: Column, logs: bool, spread: float) -> bool:
    """Return whether the column can plausibly be read like the clear ones, whose logs have the s.d. `spread`."""
    if column.role in _PRICES:
        if not logs and column.body.min() < 0 and len(np.unique(column.body[column.body < 0])) > 3:
            return False  # no price is negative, and these are too varied to be codes for a missing value
        if logs and column.role in _OWN_PRICES and _log_normal(column.body):
            return False
        # When other columns are in logs, an index near 1 is as likely to be in levels as in logs.
        return not logs or not 0.5 < np.median(column.body) < 2 or bool(column.body.min() <= 0)
    misfit = {reading: abs(np.log(column.spread(reading) / spread)) for reading in (True, False)}
    return bool(misfit[logs] < np.log(3) or misfit[logs] < misfit[not logs])


def _log_normal(values: Floats) -> bool:
    """Return whether the values are positive, with a right skew that taking logs mostly removes."""
    return bool(values.min() > 0 and _skewness(values) > max(0.4, 2 * _skewness(np.log(values))))


def _logs_of_counts(values: Floats) -> bool:
    counts = np.exp(np.unique(values[(values > 0.5) & (values < 6)]))
    return len(counts) >= 5 and bool(np.mean(np.abs(counts - np.round(counts)) < 1e-3) > 0.9)


def _skewness(values: Floats) -> float:
    deviation = values.std()
    return float(np.mean(((values - values.mean()) / deviation) ** 3)) if deviation > 0 else 0.0
