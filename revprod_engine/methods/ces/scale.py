"""Step 2: the elasticity of scale and the weight of capital, given the elasticity of substitution."""

from collections.abc import Mapping

import numpy as np
from scipy.special import log_expit, logit

from revprod_engine.core.errors import RevprodError
from revprod_engine.methods.ces.data import Observed
from revprod_engine.methods.ces.gmm import Law, Moments, Solution
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.polynomials import standardised

UNKNOWNS = ("nu", "capital_weight")  # the weight is that at the typical inputs
BOUNDS = ([0.2, 0.001], [2.0, 0.999])
STARTS = np.array([(0.7, 0.1), (1.0, 0.3), (1.2, 0.6)])


class Aggregate:
    """X = βK·K^γ + βM·M^γ·(1 + S), with K and M measured against their geometric means.

    βK itself moves with the units of K and M, so bounds and starts on it would make the estimates do so too.
    `weight` is what βK would be in those typical units, and no change of units moves it.
    """

    def __init__(self, data: Observed, sigma: float) -> None:
        if abs(sigma - 1) < 1e-4:
            raise RevprodError(
                "The elasticity of substitution is estimated at 1, where technology is Cobb-Douglas and the two "
                "productivities cannot be told apart. Use one of the classical estimators."
            )
        self.sigma, self.gamma = sigma, (sigma - 1) / sigma
        self._typical = self.gamma * np.array([data.capital.mean(), data.materials.mean()])
        self._capital = self.gamma * data.capital - self._typical[0]
        self._variable = self.gamma * data.materials - self._typical[1] + data.log_bills
        self._demand = data.materials_price - data.output_price + data.materials / sigma

    def log(self, weight: float) -> Floats:
        return np.logaddexp(np.log(weight) + self._capital, np.log1p(-weight) + self._variable)

    def productivity(self, nu: float, x: Floats) -> Floats:
        """ωH up to a constant, from the first-order condition of materials."""
        return self._demand - (nu / self.gamma - 1) * x

    def variable_share(self, weight: float) -> Floats:
        """The log of v, the part of X that labor and materials make."""
        return np.log1p(-weight) + self._variable - self.log(weight)

    def in_user_units(self, weight: float) -> tuple[Floats, float]:
        """log βK and log βM, which sum to 1 in levels, and what they add to `log`."""
        odds = logit(weight) - self._typical[0] + self._typical[1]
        log_betas = log_expit(np.array([odds, -odds]))
        return log_betas, float(np.logaddexp.reduce(log_betas + self._typical))


def estimate_scale(
    data: Observed, aggregate: Aggregate, degree: int, exogenous: bool, resume: Mapping[str, float] | None = None
) -> Solution:
    """The solution's parameters are `nu`, and `capital_weight`, which is the aggregate's `weight`."""
    now, before, law = data.now, data.before, Law(data, degree)

    def equation(trial: Floats) -> tuple[Floats, Floats]:
        nu, x = trial[0], aggregate.log(trial[1])
        return (data.quantity - nu / aggregate.gamma * x)[now], aggregate.productivity(nu, x)[before]

    k, m = data.capital, data.materials
    lagged = (k, data.labor, m, data.wage, data.materials_price, data.output_price)
    columns = [k[now], data.demand_shifter[now]]
    columns += [each[before] for each in (*lagged, data.productivity_shifter, data.demand_shifter)]
    # Centred, since in distant units a raw square is all but collinear with its own root.
    columns += [standardised(k[rows] - m[before]) ** 2 for rows in (now, before)]
    if exogenous:
        columns += [data.wage[now], data.materials_price[now]]
    columns += list(law.terms(equation(np.array([1.0, 0.25]))[1]).T[Law(data, 1).size :])
    moments = Moments(data, law, equation, columns, UNKNOWNS, BOUNDS)
    starts = STARTS if resume is None else np.array([[resume[name] for name in UNKNOWNS]])
    passes = [moments.search(start) for start in starts]
    return moments.finish(min(passes, key=lambda each: each.value))
