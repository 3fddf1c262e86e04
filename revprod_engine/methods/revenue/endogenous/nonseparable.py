"""Step 2 for a technology in which each input's elasticity depends on all the inputs.

Log output can be written in two ways: as Σ b_j·Y_j from revenue, and as Σ b_j·F_j + f₂(k, l) + ω from the inputs. The
b_j, the translog function f₂ and ρ maximize the normal likelihood of the TFP innovations.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.revenue.endogenous.mix import Mix
from revprod_engine.methods.revenue.endogenous.moments import cluster_sums
from revprod_engine.methods.revenue.endogenous.paths import NODES, WEIGHTS, Pair, Paths
from revprod_engine.methods.revenue.endogenous.step2_estimator import Step2Estimator
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.step2_likelihood import NormalPoint
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.clustered import regress
from revprod_engine.numerics.linear import least_squares, orthonormal, residualize
from revprod_engine.numerics.newton import Minimum, minimize
from revprod_engine.numerics.polynomials import Polynomial
from revprod_engine.numerics.splines import quantiles_of

RHO_GRID = np.linspace(0, 1.2, 13)
TAILS = 0.005  # the fraction of firms in each tail of the index x for which b₀ + b₁x is held constant
STEP = 1e-4  # of the numerical derivatives of f


class Nonseparable(Step2Estimator):
    def __init__(self, mix: Mix, settings: RevenueSettings, pairs: list[Pair]) -> None:
        self.mix, self.size = mix, 1 if settings.homogeneous else 2
        rows = np.concatenate([pair.now.rows for pair in pairs])
        inputs = mix.inputs[rows]
        self._plane = least_squares(np.column_stack([np.ones(len(rows)), inputs[:, 1:]]), inputs[:, 0])
        self._ends, self._translog = (
            quantiles_of(self._index(inputs), [TAILS, 1 - TAILS]),
            Polynomial(inputs.shape[1] - 1, 2),
        )

        now = np.vstack([pair.net(self._columns(pair.now)) for pair in pairs])
        before = np.vstack([pair.net(self._columns(pair.before)) for pair in pairs])
        slopes = np.vstack([self._slopes(pair.now) for pair in pairs])
        rising = slopes[:, 0] > 0
        if rising.mean() < 0.5:
            raise RevprodError(
                "For most firms, the elasticity of revenue with respect to materials is below the materials "
                "share, which the model rules "
                "out. Check the units of revenue and materials, or use a Cobb-Douglas technology."
            )
        self.rho, self.weights, converged = _maximize(now, before, slopes[rising], settings.max_iterations)
        errors = (now - self.rho * before) @ self.weights
        old = np.vstack([pair.net(mix.inputs[pair.now.rows - 2]) for pair in pairs])
        cluster = np.unique(mix.panel.firm_code[rows], return_inverse=True)[1]
        self.checks = mix.checks | self._tests(now, before, slopes * rising[:, None], old, cluster)
        self.checks["control_converged"] = converged and mix.checks["mix_converged"]

        typical = self._gradient(np.zeros((1, inputs.shape[1])))[0]
        if not typical.sum() > 0:
            raise RevprodError(
                "The elasticities do not sum to a positive number, so they cannot be scaled to the assumed "
                "returns to scale. Try a Cobb-Douglas technology, or a homogeneous one (homogeneous=True)."
            )
        unit = settings.returns_to_scale / typical.sum()
        self.weights, self.elasticities = unit * self.weights, unit * typical
        self.innovation_sd, self.effects = unit * float(errors.std()), {}

    def _index(self, inputs: Floats) -> Floats:
        return inputs[:, 0] - self.mix(inputs)

    def _powers(self, inputs: Floats) -> Floats:
        """Return the terms exp(D)·xʲ, whose sum with the weights b is ∂f/∂m."""
        shift = self.mix(inputs)
        index = (inputs[:, 0] - shift).clip(*self._ends)
        return np.exp(shift)[:, None] * index[:, None] ** np.arange(self.size)

    def _from_inputs(self, inputs: Floats) -> Floats:
        """Return the integrals F_j.

        Each starts at the materials that are typical for the firm's other inputs, so that D is not extrapolated.
        """
        start = self._plane[0] + inputs[:, 1:] @ self._plane[1:]
        length, total = inputs[:, 0] - start, np.zeros((len(inputs), self.size))
        for node, weight in zip(NODES, WEIGHTS, strict=True):
            total += weight * self._powers(np.column_stack([start + node * length, inputs[:, 1:]]))
        return total * length[:, None]

    def _from_revenue(self, paths: Paths, index: Floats) -> Floats:
        """Return the integrals Y_j.

        In the tails b₀ + b₁x is constant, which subtracts the area of a triangle from the second integral.
        """
        plain, weighted = paths.integrals.T
        beyond = index - index.clip(*self._ends)
        held = weighted + index * plain - paths.slope * beyond**2 / 2
        return np.column_stack([plain, held])[:, : self.size]

    def _columns(self, paths: Paths) -> Floats:
        """Return the columns whose weighted sum is W: those of b, then that of κ, then those of f₂."""
        inputs = self.mix.inputs[paths.rows]
        gap = self._from_revenue(paths, self._index(inputs)) - self._from_inputs(inputs)
        return np.column_stack([gap, -paths.distance * paths.demand, -self._translog(inputs[:, 1:])])

    def _slopes(self, paths: Paths) -> Floats:
        """Return the derivatives of the columns of b and κ with respect to log materials."""
        inputs = self.mix.inputs[paths.rows]
        reach, powers = 1 - self.mix.slope(inputs), self._powers(inputs)
        of_b = powers * (reach * paths.slope / powers[:, 0] - 1)[:, None]
        return np.column_stack([of_b, -reach * paths.demand])

    def _tests(self, now: Floats, before: Floats, slopes: Floats, old: Floats, cluster: Ints) -> dict[str, float]:
        """Return κ/b₀, its standard error, and a Wald test that twice-lagged inputs do not predict the innovation."""
        weights, count = self.weights, self.size + 1
        columns = np.column_stack([now - self.rho * before, -before @ weights])
        errors, rises = columns[:, :-1] @ weights, slopes @ weights[:count]
        jacobian = np.pad(slopes / np.where(rises > 0, rises, np.inf)[:, None], ((0, 0), (0, columns.shape[1] - count)))
        scores = cluster_sums(columns * errors[:, None] - jacobian, cluster)
        influence = scores @ np.linalg.pinv(columns.T @ columns + jacobian.T @ jacobian)
        kappa = weights[self.size] / weights[0]
        known = orthonormal(columns[:, count:])
        older = regress(residualize(errors, known), orthonormal(residualize(old, known)), cluster)
        return {
            "kappa": kappa,
            "kappa_se": float(np.linalg.norm(influence[:, self.size] - kappa * influence[:, 0]) / abs(weights[0])),
            "overidentification_p": older.p_zero(),
        }

    def _technology(self, inputs: Floats) -> Floats:
        translog = self._translog(inputs[:, 1:]) @ self.weights[self.size + 1 :]
        return self._from_inputs(inputs) @ self.weights[: self.size] + translog

    def _materials_elasticity(self, inputs: Floats) -> Floats:
        return self._powers(inputs) @ self.weights[: self.size]

    def _gradient(self, inputs: Floats) -> Floats:
        steps = STEP * np.eye(inputs.shape[1])[1:]
        others = [(self._technology(inputs + step) - self._technology(inputs - step)) / (2 * STEP) for step in steps]
        return np.column_stack([self._materials_elasticity(inputs), *others])

    def productivity(self, paths: Paths) -> Floats:
        return self._columns(paths) @ self.weights

    def output(self, rows: Ints) -> Floats:
        return self._technology(self.mix.inputs[rows]) + self.elasticities @ self.mix.reference

    def control(self, paths: Paths) -> Floats:
        x = paths.distance
        gap = self._from_revenue(paths, x) - np.column_stack([x, x * x / 2])[:, : self.size]
        return np.column_stack([gap, -x * paths.demand]) @ self.weights[: self.size + 1]

    def own_elasticities(self, rows: Ints) -> dict[str, Floats]:
        inputs, names = self.mix.inputs[rows], ["materials", "capital", *self.mix.panel.parameter_names("labor")]
        step = STEP * np.eye(inputs.shape[1])[0]
        bend = (self._materials_elasticity(inputs + step) - self._materials_elasticity(inputs - step)) / (2 * STEP)
        columns = zip(names, self._gradient(inputs).T, strict=True)
        return {f"elasticity_{name}": values for name, values in columns} | {"materials_bend": bend}


def _maximize(now: Floats, before: Floats, slopes: Floats, iterations: int) -> tuple[float, Floats, bool]:
    """Return ρ, the weights, and whether the search converged. Given ρ, ½Σe² − Σ ln(∂W/∂m) is convex."""
    count, (first, second) = slopes.shape[1], np.hsplit(np.asarray(np.linalg.qr(np.hstack([now, before]), mode="r")), 2)
    scale = len(slopes) / len(now)
    start = np.eye(count)[0]

    def at(rho: float) -> tuple[Minimum[NormalPoint], Floats]:
        nonlocal start
        columns = first - rho * second
        mixing = np.vstack([np.eye(count), -least_squares(columns[:, count:], columns[:, :count])])
        squares = scale * (columns @ mixing).T @ (columns @ mixing)
        guess = start * np.sqrt(len(slopes) / (start @ squares @ start))
        found = minimize(lambda b: NormalPoint(b, slopes, squares), guess, 1e-11 * len(slopes), iterations)
        start = found.point.x
        return found, mixing @ start

    best = int(np.argmin([at(rho)[0].point.value for rho in RHO_GRID]))
    bounds = RHO_GRID[best] - 0.1, RHO_GRID[best] + 0.1
    rho = float(minimize_scalar(lambda rho: at(rho)[0].point.value, bounds=bounds, options={"xatol": 1e-7}).x)
    found, weights = at(rho)
    return rho, weights, found.converged and min(rho - bounds[0], bounds[1] - rho) > 1e-4
