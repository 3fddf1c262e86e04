"""Step 1: the elasticity of substitution, from how the ratio of materials to labor responds to their prices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.ces.data import Observed
from revprod_engine.methods.ces.gmm import Law, Moments, Solution
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.grids import valleys
from revprod_engine.numerics.linear import orthonormal, residualize, within
from revprod_engine.numerics.polynomials import Polynomial, standardized

GRID = np.arange(1, 61) / 20
REJECTED = 0.001  # a candidate solution is dropped if Hansen's J test has a smaller p-value


@dataclass(frozen=True)
class Substitution:
    chosen: Solution
    candidates: list[Solution]  # every local minimum, in order of σ
    ols: float
    ols_within: float  # OLS with year effects, like the moments; the candidate nearest it is chosen
    instrument_f: float  # NaN with exogenous prices
    criterion: Floats | None  # of the first pass, on GRID; None where the search was resumed
    interior: bool = True  # whether the grid has a minimum inside it
    rival_end: float | None = None  # an end of the grid that would have been chosen, had it been a candidate

    @property
    def sigma(self) -> float:
        return float(self.chosen.params["sigma"])

    def table(self) -> pd.DataFrame:
        rows = [
            (each.params["sigma"], each.j, each.p_value, survives(each), each is self.chosen)
            for each in self.candidates
        ]
        return pd.DataFrame(rows, columns=["sigma", "j", "p_value", "survives", "chosen"])


def survives(candidate: Solution) -> bool:
    return not candidate.p_value < REJECTED


def ols_sigma(data: Observed, year_effects: bool = False) -> float:
    """Return minus the OLS slope of m − l on pm − w. Year effects remove trends that all firms share."""
    ratio = data.price_ratio
    prices = within(ratio, data.inputs.years) if year_effects else ratio - ratio.mean()
    return float(-(prices @ data.input_ratio) / (prices @ prices))


def estimate_substitution(data: Observed, degree: int, exogenous: bool, resume: float | None = None) -> Substitution:
    """Estimate σ by GMM. With `resume`, search from that value only and skip the grid."""
    if not data.varies(data.price_ratio[data.now]):
        raise RevprodError(
            "The ratio of the wage to the price of materials is the same for all firms in a year, so the "
            "elasticity of substitution is not identified. Map firms' own prices, not an industry index."
        )
    moments, ols = _moments(data, degree, exogenous), ols_sigma(data, year_effects=True)
    criterion, interior = None, True
    ends: list[Solution] = []
    if resume is not None:
        candidates = [moments.finish(moments.search(np.array([resume])))]
    else:
        criterion = np.array([moments.at(sigma).value for sigma in GRID[:, None]])
        candidates, ends = _local_minima(moments, criterion)
        if not (interior := bool(candidates)):
            candidates = [moments.finish(moments.at(GRID[[criterion.argmin()]]), move=False)]
    kept = list(filter(survives, candidates)) or [min(candidates, key=lambda each: each.j)]
    chosen = min(kept, key=lambda each: abs(each.params["sigma"] - ols))
    strength = np.nan if exogenous else _instrument_f(moments, chosen)
    nearest = min([chosen, *filter(survives, ends)], key=lambda each: abs(each.params["sigma"] - ols))
    rival_end = nearest.params["sigma"] if interior and nearest is not chosen else None
    return Substitution(chosen, candidates, ols_sigma(data), ols, strength, criterion, interior, rival_end)


def _moments(data: Observed, degree: int, exogenous: bool) -> Moments:
    now, before = data.now, data.before

    def equation(x: Floats) -> tuple[Floats, Floats]:
        h = data.input_ratio + x[0] * data.price_ratio
        return h[now], h[before]

    states = np.array([data.input_ratio, data.price_ratio, data.productivity_shifter]).T[before]
    columns = [*Polynomial(3, degree)(standardized(states)).T, data.materials_price[before]]
    if exogenous:
        columns += [data.wage[now], data.materials_price[now]]
    return Moments(data, Law(data, degree), equation, columns, ["sigma"], ([GRID[0]], [GRID[-1]]))


def _local_minima(moments: Moments, criterion: Floats) -> tuple[list[Solution], list[Solution]]:
    """Return the local minima inside the range, and any ends of the range toward which the criterion falls.

    A minimum within the first or last cell of the grid counts as inside.
    """
    found: list[Solution] = []
    ends = []
    for place in np.sort(valleys(criterion)[:, 0]):
        low, high = GRID[np.clip([place - 1, place + 1], 0, len(GRID) - 1)]
        first = moments.search(GRID[[place]], bounds=([low], [high]))
        if first.at_bound and place in (0, len(GRID) - 1):
            ends.append(moments.finish(moments.at(GRID[[place]]), move=False))
            continue
        solution = moments.finish(first)
        if all(abs(solution.params["sigma"] - other.params["sigma"]) > 1e-3 for other in found):
            found.append(solution)
    return sorted(found, key=lambda each: each.params["sigma"]), ends


def _instrument_f(moments: Moments, solution: Solution) -> float:
    """Return the first-stage F statistic for the price ratio minus ρ times its lag, given the terms of g."""
    data, basis = moments.data, moments.basis
    target = within(data.price_ratio[data.now] - solution.persistence * data.price_ratio[data.before], data.years)
    _, lagged = moments.equation(np.array([solution.params["sigma"]]))
    terms = orthonormal(within(moments.law.terms(lagged), data.years))
    short, long = (float(np.sum(residualize(target, each) ** 2)) for each in (terms, basis))
    freedom = len(target) - basis.shape[1] - len(np.unique(data.years))
    return (short - long) / (basis.shape[1] - terms.shape[1]) / (long / freedom) if long and freedom > 0 else np.nan
