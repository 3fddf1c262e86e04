"""The moment conditions, held as one block of rows for each period's differenced or levels equation.

Every equation has the same columns: output, each input and its lag, lagged output, and a dummy for each period. A
*combination* is a vector of weights on those columns, so that the residual is the combination (1, −coefficients).
No array has more than one dimension that grows with the number of firms.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.dynamic_panel.sample import WideSample
from revprod_engine.methods.dynamic_panel.settings import DynamicPanelSettings, Weight
from revprod_engine.numerics.arrays import Bools, Floats, Ints

MOST_INSTRUMENTS = 3000
MOST_CELLS = 150_000_000  # firms × instruments, which is 1.2 GB


@dataclass(frozen=True)
class Equation:
    """One period's equation, for the n firms that have the years that it needs."""

    differenced: bool
    period: int
    firms: Ints  # (n,) in increasing order
    variables: Floats  # (n, 2 + 2 × inputs): every column but the dummies
    dummies: Floats  # (periods,): 1 in this period, and −1 in the one before if the equation is differenced
    instruments: Floats  # (n, k)
    places: Ints  # (k,) of these instruments among all

    def columns(self) -> Floats:
        return np.hstack([self.variables, np.broadcast_to(self.dummies, (len(self.firms), len(self.dummies)))])

    def values(self, combination: Floats) -> Floats:
        split = self.variables.shape[1]
        return self.variables @ combination[:split] + self.dummies @ combination[split:]


@dataclass(frozen=True)
class Moments:
    sample: WideSample
    equations: list[Equation]
    n_instruments: int
    n_firms: int  # the firms that have a lagged instrument in some equation

    @property
    def n_slopes(self) -> int:
        return 2 * len(self.sample.names) + 1

    @cached_property
    def cross(self) -> Floats:
        """The instruments' products with the columns, (instruments, columns)."""
        total = np.zeros((self.n_instruments, 1 + self.n_slopes + len(self.sample.dates)))
        for equation in self.equations:
            total[equation.places] += equation.instruments.T @ equation.columns()
        return total

    def scores(self, combination: Floats) -> Floats:
        """Return each firm's sum of the instruments times a combination of the columns: (instruments, firms)."""
        scores = np.zeros((self.n_instruments, self.sample.observed.shape[1]))
        for equation in self.equations:
            products = equation.instruments.T * equation.values(combination)
            for place, row in zip(equation.places, products, strict=True):
                scores[place, equation.firms] += row
        return scores

    def first_step_covariance(self, weight: Weight) -> Floats:
        """Return ΣZ′HZ, where H is the covariance of the equations' errors if the errors in levels are white noise."""
        total = np.zeros((self.n_instruments, self.n_instruments))
        for one, other in combinations_with_replacement(self.equations, 2):
            covariance = one.dummies @ other.dummies
            if covariance == 0 or (weight == "block" and one.differenced != other.differenced):
                continue
            _, ours, theirs = np.intersect1d(one.firms, other.firms, assume_unique=True, return_indices=True)
            block = covariance * one.instruments[ours].T @ other.instruments[theirs]
            total[np.ix_(one.places, other.places)] += block
            if one is not other:
                total[np.ix_(other.places, one.places)] += block.T
        return total

    def rows(self, differenced: bool) -> int:
        return sum(len(equation.firms) for equation in self.equations if equation.differenced == differenced)


class Layout(NamedTuple):
    """The firms and instruments of an equation. It lets the instruments be counted before they are built."""

    differenced: bool
    periods: dict[int, int]  # by calendar lag
    firms: Ints
    lags: list[int]  # of its instruments
    has_dummy: bool  # among its instruments


def build_moments(sample: WideSample, settings: DynamicPanelSettings) -> Moments:
    layouts = list(_layouts(sample, settings))
    n_instruments, n_firms = _count(sample, layouts, settings)
    if problem := _too_many(n_instruments, n_firms):
        raise RevprodError(f"{problem} {_workable_settings(sample, settings)}")
    numbers: dict[tuple[object, ...], int] = {}
    equations = []
    for layout in layouts:
        places = [numbers.setdefault(key, len(numbers)) for key in _instrument_keys(layout, sample, settings)]
        equations.append(_equation(sample, layout, np.array(places, int), settings))
    return Moments(sample, equations, n_instruments, n_firms)


def _count(sample: WideSample, layouts: list[Layout], settings: DynamicPanelSettings) -> tuple[int, int]:
    """Return the number of instruments, and the number of firms that have a lagged instrument."""
    keys = {key for layout in layouts for key in _instrument_keys(layout, sample, settings)}
    instrumented = np.zeros(sample.observed.shape[1], bool)
    for layout in layouts:
        for lag in layout.lags:
            instrumented[layout.firms] |= _has_instrument(sample, layout.periods, lag, layout.differenced)[layout.firms]
    return len(keys), int(instrumented.sum())


def _has_instrument(sample: WideSample, periods: dict[int, int], lag: int, differenced: bool) -> Bools:
    """Return which firms have the instrument at this lag.

    For a differenced equation it is the level at this lag, and for a levels equation the change that follows it.
    """
    needed = [lag] if differenced else [lag, lag - 1]
    if not all(each in periods for each in needed):
        return np.zeros(sample.observed.shape[1], bool)
    return np.asarray(sample.observed[[periods[each] for each in needed]].all(axis=0))


def _layouts(sample: WideSample, settings: DynamicPanelSettings) -> Iterator[Layout]:
    for differenced in (True, False) if settings.system else (True,):
        own_lags = range(3 if differenced else 2)
        last_lag = (settings.last_lag or np.inf) if differenced else settings.first_lag
        for period in range(len(sample.dates)):
            periods = sample.earlier(period)
            if not all(lag in periods for lag in own_lags):
                continue
            firms = np.flatnonzero(sample.observed[[periods[lag] for lag in own_lags]].all(axis=0))
            wanted = [lag for lag in periods if settings.first_lag <= lag <= last_lag]
            lags = [lag for lag in wanted if _has_instrument(sample, periods, lag, differenced)[firms].any()]
            # Dummies that instrumented both kinds of equation would repeat the same moment conditions.
            has_dummy = not (differenced and settings.system)
            # An equation with no lagged instrument still has residuals for the tests of serial correlation.
            if len(firms):
                yield Layout(differenced, periods, firms, lags, has_dummy)


def _instrument_keys(layout: Layout, sample: WideSample, settings: DynamicPanelSettings) -> list[tuple[object, ...]]:
    """Return a key for each of the equation's instruments. Equations share a column where their keys are equal."""
    period = None if settings.collapse else layout.periods[0]
    variables = range(1 + len(sample.names))
    lagged = [(layout.differenced, period, lag, variable) for lag in layout.lags for variable in variables]
    return [*lagged, ("dummy", layout.periods[0])] if layout.has_dummy else [*lagged]


def _equation(sample: WideSample, layout: Layout, places: Ints, settings: DynamicPanelSettings) -> Equation:
    def logs(lag: int) -> Floats:
        return sample.centered[layout.periods[lag], layout.firms]

    def source(lag: int) -> Floats:
        return logs(lag) if settings.center_instruments else logs(lag) + sample.means[layout.periods[lag]]

    def instrument(lag: int) -> Floats:
        present = _has_instrument(sample, layout.periods, lag, layout.differenced)[layout.firms, None]
        return present * (source(lag) if layout.differenced else source(lag - 1) - source(lag))

    now = logs(0) - logs(1) if layout.differenced else logs(0)
    before = logs(1) - logs(2) if layout.differenced else logs(1)
    inputs = np.stack([now[:, 1:], before[:, 1:]], axis=2).reshape(len(now), -1)
    variables = np.hstack([now[:, :1], inputs, before[:, :1]])
    dummies = np.zeros(len(sample.dates))
    dummies[layout.periods[0]] = 1
    if layout.differenced:
        dummies[layout.periods[1]] = -1
    instruments = np.hstack([*map(instrument, layout.lags), np.ones((len(now), int(layout.has_dummy)))])
    return Equation(layout.differenced, layout.periods[0], layout.firms, variables, dummies, instruments, places)


def _too_many(instruments: int, firms: int) -> str:
    """Return the reason why GMM cannot use so many instruments, or an empty string if it can."""
    if instruments >= firms:
        return (
            f"There are {instruments:,} instruments and only {firms:,} firms with enough lags, but GMM needs more "
            "firms than instruments."
        )
    if instruments > MOST_INSTRUMENTS or instruments * firms > MOST_CELLS:
        return f"{instruments:,} instruments for {firms:,} firms would take too much time and memory."
    return ""


def _workable_settings(sample: WideSample, settings: DynamicPanelSettings) -> str:
    """Return advice on the smallest change of settings that leaves few enough instruments for this sample."""
    last = settings.first_lag + 1
    changes = {
        "Collapse the instruments, which leaves {:,} (collapse=True).": settings.replace(collapse=True),
        f"Collapse the instruments and stop at lag {last}, which leaves {{:,}} (collapse=True, last_lag={last}).": (
            settings.replace(collapse=True, last_lag=last)
        ),
    }
    for advice, changed in changes.items():
        instruments, firms = _count(sample, list(_layouts(sample, changed)), changed)
        if not _too_many(instruments, firms):
            return advice.format(instruments)
    return (
        "There are too many instruments even after collapsing them. Add firms, use fewer years, or choose "
        "another method."
    )
