"""Step 2: the elasticity of scale and the weight of capital, given the elasticity of substitution."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import expit, log_expit, logit

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.ces.data import Observed
from revprod_engine.methods.ces.gmm import Law, Moments, Pass, Solution
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.grids import valleys
from revprod_engine.numerics.polynomials import standardized

UNKNOWNS = ("nu", "capital_weight")  # the weight of capital, with inputs in units of their geometric means
BOUNDS = ([0.2, 0.001], [2.0, 0.999])
STARTS = np.array([(0.7, 0.1), (1.0, 0.3), (1.2, 0.6)])
# The grid is evenly spaced in the weight's log odds, because local minima lie close together near a weight of 0.
GRID = np.stack(np.meshgrid(np.linspace(0.2, 2, 19), expit(np.linspace(-6.9, 6.9, 21)), indexing="ij"), axis=-1)
MOST_GRID_STARTS = 4
NEAR_ONE = 0.02  # the closest that σ may come to 1 when step 2 is refitted
AS_GOOD = 5.99  # two solutions fit about equally well if J differs by less: the 5% point of χ² with 2 d.f.
DISTANT = 0.05  # two solutions are distinct if ν or the weight differs by more


class Aggregate:
    """The input aggregate X = βK·K^ψ + βM·M^ψ·(1 + wage bill/materials bill), where ψ = (σ − 1)/σ is `gamma`.

    βK depends on the units of K and M, so bounds and starting values for it would make the estimates depend on them
    too. K and M are therefore divided by their geometric means. `weight` is βK in those units, and does not depend on
    the user's.
    """

    def __init__(self, data: Observed, sigma: float) -> None:
        if abs(sigma - 1) < 1e-4:
            raise RevprodError(
                "The elasticity of substitution is estimated at 1, where technology is Cobb-Douglas and the two "
                "productivities are not separately identified. Use one of the classical estimators."
            )
        self.sigma, self.gamma = sigma, (sigma - 1) / sigma
        self._typical = self.gamma * np.array([data.capital.mean(), data.materials.mean()])
        self._capital = self.gamma * data.capital - self._typical[0]
        self._variable = self.gamma * data.materials - self._typical[1] + data.log_bills
        self._demand = data.materials_price - data.output_price + data.materials / sigma

    def log(self, weight: float) -> Floats:
        return np.logaddexp(np.log(weight) + self._capital, np.log1p(-weight) + self._variable)

    def productivity(self, nu: float, x: Floats) -> Floats:
        """Return ωH up to a constant, from the first-order condition for materials."""
        return self._demand - (nu / self.gamma - 1) * x

    def variable_share(self, weight: float) -> Floats:
        """Return the log of the share of X that is due to labor and materials."""
        return np.log1p(-weight) + self._variable - self.log(weight)

    def in_user_units(self, weight: float) -> tuple[Floats, float]:
        """Return log βK and log βM in the user's units, and the constant that converts `log` to those units.

        βK and βM sum to 1.
        """
        odds = logit(weight) - self._typical[0] + self._typical[1]
        log_betas = log_expit(np.array([odds, -odds]))
        return log_betas, float(np.logaddexp.reduce(log_betas + self._typical))


def estimate_scale(
    data: Observed, aggregate: Aggregate, degree: int, exogenous: bool, resume: Mapping[str, float] | None = None
) -> Solution:
    """Estimate `nu` and `capital_weight` by GMM. With `resume`, search from those values only and skip the grid."""
    moments = scale_moments(data, aggregate, degree, exogenous)
    if resume is not None:
        start = np.array([resume[name] for name in UNKNOWNS])
        weight = moments.weight(first := moments.search(start))
        return moments.solution(first, moments.search(start, weight), weight)
    projections = [moments.project(x) for x in GRID.reshape(-1, 2)]

    def minima(starts: Floats, weight: Floats | None) -> list[Pass]:
        """Return the minima reached from these starting values and from the grid's best local minima, lowest first."""
        values = np.reshape([np.sum(each.concentrate(weight)[0] ** 2) for each in projections], GRID.shape[:2])
        more = GRID[tuple(valleys(values)[:MOST_GRID_STARTS].T)]
        return sorted((moments.search(x, weight) for x in (*starts, *more)), key=lambda each: each.value)

    weight = moments.weight(first := minima(STARTS, None)[0])
    best, *others = minima(first.x[None], weight)
    rivals = (
        dict(zip(UNKNOWNS, each.x, strict=True))
        for each in others
        if each.value < best.value + AS_GOOD and np.abs(each.x - best.x).max() > DISTANT and not each.at_bound
    )
    return replace(moments.solution(first, best, weight), rival=next(rivals, None))


def scale_across(data: Observed, sigmas: Floats, degree: int, exogenous: bool, found: Solution) -> Floats:
    """Return ν re-estimated at each value of σ, starting from `found`. A σ very near 1 is moved away from it."""
    sigmas = np.where(np.abs(sigmas - 1) < NEAR_ONE, 1 + np.copysign(NEAR_ONE, sigmas - 1), sigmas)
    refits = (estimate_scale(data, Aggregate(data, sigma), degree, exogenous, found.params) for sigma in sigmas)
    return np.array([each.params["nu"] for each in refits])


def scale_moments(data: Observed, aggregate: Aggregate, degree: int, exogenous: bool) -> Moments:
    now, before, law = data.now, data.before, Law(data, degree)

    def equation(trial: Floats) -> tuple[Floats, Floats]:
        nu, x = trial[0], aggregate.log(trial[1])
        return (data.quantity - nu / aggregate.gamma * x)[now], aggregate.productivity(nu, x)[before]

    k, m = data.capital, data.materials
    lagged = (k, data.labor, m, data.wage, data.materials_price, data.output_price)
    demand = [] if data.demand_shifter is None else [data.demand_shifter]
    columns = [each[now] for each in (k, *demand)]
    columns += [each[before] for each in (*lagged, data.productivity_shifter, *demand)]
    # The difference is centered, because the square of a variable far from 0 is nearly collinear with the variable.
    columns += [standardized(k[rows] - m[before]) ** 2 for rows in (now, before)]
    if exogenous:
        columns += [data.wage[now], data.materials_price[now]]
    columns += list(law.terms(equation(np.array([1.0, 0.25]))[1]).T[Law(data, 1).size :])
    return Moments(data, law, equation, columns, UNKNOWNS, BOUNDS)
