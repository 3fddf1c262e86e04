"""Step 1: estimate the rank of each firm's demand shock by IV quantile regression of revenue on materials."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.revenue.basis import Basis, Surface
from revprod_engine.methods.revenue.sample import Window
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.ivqr import MomentPoint, QuantileMoments, Rows
from revprod_engine.numerics.kernels import rule_of_thumb
from revprod_engine.numerics.linear import least_squares, whitener
from revprod_engine.numerics.newton import Inequalities, Minimum, minimize_squares
from revprod_engine.numerics.roots import solve_decreasing
from revprod_engine.numerics.splines import Spline, quantiles_of

LEAST_SLOPE = 1e-4  # the smallest slope that counts as strictly increasing
TOLERANCE = 1e-8
DRAW_TOLERANCE = 1e-5  # a bootstrap replication only needs a numerical error well below its sampling error
DISTINCT = 1.0  # two minima are distinct if their objectives, on a chi-squared scale, differ by more than this
MOST_REFINED = 4  # how many distinct minima from the extra starting values are refined on all the quantiles
LARGE_SAMPLE = 20_000  # with this many rows, the tails of materials are dense and one starting value is enough
FEWEST_NODES, NODES_PER_BANDWIDTH = 8, 2
SCREENING_QUANTILES = np.array([1, 3, 8, 18, 33, 50, 67, 82, 92, 97, 99]) / 100


@dataclass(frozen=True)
class Ranks:
    """The result of step 1: the revenue function, each firm's demand rank, and how the search ended."""

    revenue_function: Surface  # φ
    rank: Floats  # (n,) û
    bandwidth: float
    objective: float
    parameters: Floats  # of the problem that was solved
    iterations: int
    converged: bool
    rough: bool = False  # whether the starting values led to distinct minima


def estimate_ranks(window: Window, lag: int, settings: RevenueSettings, extra_starts: int = 0) -> Ranks:
    """Fit an increasing revenue function r = φ(m, u), with u uniform given the instrument, and solve it for u."""
    return RankProblem(window, lag, settings).solve(extra_starts)


class RankProblem:
    """One year's quantile regression, in free parameters a such that φ's coefficients are `expand` @ a."""

    def __init__(self, window: Window, lag: int, settings: RevenueSettings) -> None:
        self.settings, self.points, self.level = settings, window.points(lag), window.revenue[lag].mean()
        self.revenue = window.revenue[lag] - self.level
        self.basis = Basis.of(self.points, settings.revenue_knots, settings.revenue_degree)
        self.in_rank = Spline(np.linspace(0, 1, (settings.rank_knots or 0) + 2), settings.rank_degree)
        instruments = Basis.of(window.instrument_points(lag), *settings.instrument_spline)
        distinct = len(np.unique(window.instrument[lag]))
        if (count := min(instruments.spline.size, distinct)) < self.basis.spline.size:
            raise RevprodError(
                f"Step 1 has {count} instruments for {self.basis.spline.size} terms in materials, so the revenue "
                "function is not identified. Give the revenue function fewer knots or a lower degree, or give the "
                "instrument's spline more knots."
            )
        self.quantiles = np.arange(1, settings.quantiles) / settings.quantiles
        self.terms, self.rank_terms = self.basis(self.points), self.in_rank(self.quantiles)
        self.expand = self._parameters()
        self.rows = Rows.of(self.revenue, self.terms, instruments(window.instrument_points(lag)))
        self.line, self.residuals = self._ols_line()
        self.limits, self.rule = self._monotonicity(), rule_of_thumb(len(self.revenue)) * float(self.revenue.std())
        self.bandwidth = settings.smoothing_bandwidth or settings.smoothing_multiple * self.rule
        # A narrow kernel makes the objective rough, so start from the rule of thumb and halve it in stages.
        halvings = max(int(np.log2(self.rule / self.bandwidth) + 1e-9), 0)
        self.stages = self.bandwidth * 2.0 ** np.arange(halvings, -1, -1)
        weights = settings.curvature_penalty, settings.interaction_penalty
        self.penalty = np.tensordot(weights, self.roughness, 1) if any(weights) else None

    def solve(self, extra_starts: int = 0) -> Ranks:
        """Minimize from several starting values, because the few firms in the tails of materials cause local minima."""
        ends = self.screen_starts(self.starts()[: 1 if len(self.revenue) >= LARGE_SAMPLE else None])
        start = ends[0].point.x
        if len(self.revenue) >= LARGE_SAMPLE and self.nodes is None:
            start = self._approach(start)
        found = self.finish(start, ends[0].iterations)
        if extra_starts:
            other = self.best_of(self.random_starts(extra_starts, np.random.default_rng(0)))
            found = min(found, other, key=lambda each: (not each.converged, each.objective))
        return replace(found, rough=ends[-1].point.value > ends[0].point.value + DISTINCT)

    def _approach(self, a: Floats) -> Floats:
        """Return an approximate minimum, from moments summed at a third of the quantiles, to save exact iterations."""
        nodes = len(self.quantiles) // 3
        moments = QuantileMoments(self.rows, self.quantiles, self.in_rank, self.expand, self.penalty, nodes)
        objective = partial(moments.at, bandwidth=self.stages[0])
        return minimize_squares(objective, a, self.limits, 1e-4, self.settings.max_iterations, near=True).point.x

    def resume(self, function: Surface) -> Ranks:
        """Return the local minimum nearest to another sample's revenue function, for a bootstrap replication."""
        grid = np.linspace(0, 1, 4 * self.in_rank.size)
        other = function.continued()
        values = other.basis(self.points) @ other.coefficients - self.level
        in_materials = np.linalg.lstsq(self.terms.T @ self.terms, self.terms.T @ values, rcond=None)[0]
        coefficients = least_squares(self.in_rank(grid), other.in_rank(grid) @ in_materials.T).T
        a, safe = least_squares(self.expand, coefficients.ravel()), self.starts()[0]
        # Move from the usual starting value toward that function only as far as the monotonicity constraints allow.
        slack, change = self.limits.rows @ safe - self.limits.floor, self.limits.rows @ (a - safe)
        reach = np.min(slack[change < 0] / -change[change < 0], initial=1.0)
        return self.finish(safe + max(reach, 0.0) * (a - safe), tolerance=DRAW_TOLERANCE)

    def best_of(self, starts: Floats) -> Ranks:
        """Refine the best few distinct minima and return the lowest, since screening may misorder close ones."""
        ends = self.screen_starts(starts)
        distinct = np.flatnonzero(np.diff([end.point.value for end in ends], prepend=-np.inf) > 0.05 * DISTINCT)
        finished = (self.finish(ends[place].point.x, ends[place].iterations) for place in distinct[:MOST_REFINED])
        return min(finished, key=lambda each: (not each.converged, each.objective))

    def screen_starts(self, starts: Floats) -> list[Minimum[MomentPoint]]:
        """Run a coarse search on a few quantiles from each starting value, and return the minima, lowest first."""
        few = np.unique(np.abs(self.quantiles[:, None] - SCREENING_QUANTILES).argmin(axis=0))
        moments = QuantileMoments(self.rows, self.quantiles[few], self.in_rank, self.expand, self.penalty)
        objective, most = partial(moments.at, bandwidth=self.stages[0]), min(self.settings.max_iterations, 25)
        ends = [minimize_squares(objective, a, self.limits, 3e-4, most) for a in starts]
        return sorted(ends, key=lambda end: end.point.value)

    def finish(self, a: Floats, iterations: int = 0, tolerance: float = TOLERANCE) -> Ranks:
        """Find the nearest minimum using all the quantiles, and return the demand ranks that it implies."""
        moments = QuantileMoments(self.rows, self.quantiles, self.in_rank, self.expand, self.penalty, self.nodes)
        bandwidth = self.bandwidth
        for stage in self.stages:
            objective, enough = partial(moments.at, bandwidth=stage), tolerance if stage == bandwidth else 1e-4
            found = minimize_squares(objective, a, self.limits, enough, self.settings.max_iterations, near=True)
            a, iterations = found.point.x, iterations + found.iterations

        coefficients = (self.expand @ a).reshape(self.basis.size, self.in_rank.size)
        rank, inverted = invert(self.terms @ coefficients, self.in_rank, self.revenue)
        surface = Surface(self.basis, self.in_rank, coefficients + self.level * self.basis.constant[:, None])
        return Ranks(surface, rank, bandwidth, found.point.value, a, iterations, found.converged and inverted)

    @property
    def nodes(self) -> int | None:
        """The number of quantiles at which a joint fit sums its moments, which it interpolates to the others.

        A narrow kernel, or knots in the rank, need more of them. Other fits use every quantile, and have None.
        """
        if not self.settings.fit_kind.common_curves:
            return None
        widths = np.ptp(quantiles_of(self.residuals, [0.01, 0.99])) / self.bandwidth
        return int(FEWEST_NODES + NODES_PER_BANDWIDTH * widths) + 4 * (self.settings.rank_knots or 0)

    @cached_property
    def roughness(self) -> Floats:
        """Two quadratic forms in a: the mean squares of ∂²φ/∂m² and of ∂²φ/∂m∂τ, free of units."""
        forms, spread = [], self.points.materials.std()
        for in_materials in (2, 1):
            terms = self.basis(self.points, in_materials) * spread**in_materials / self.residuals.std()
            ranks = self.in_rank(self.quantiles, 2 - in_materials)
            forms.append(
                self.expand.T @ np.kron(terms.T @ terms / len(terms), ranks.T @ ranks / len(ranks)) @ self.expand
            )
        return np.array(forms)

    def _parameters(self) -> Floats:
        """Return the map from free parameters to φ's coefficients, scaled so that each parameter moves φ equally.

        By default, the highest power of the quantile τ does not interact with materials.
        """
        terms, ranks = self.basis.size, self.in_rank.size
        expand = np.eye(terms * ranks)
        if self.settings.rank_knots is None:
            powers = least_squares(self.rank_terms, np.vander(self.quantiles, ranks, increasing=True))
            common = np.kron(self.basis.constant[:, None], powers[:, -1:])
            expand = np.hstack([np.kron(np.eye(terms), powers[:, :-1]), common])
        roots = [np.linalg.qr(part, mode="r") / np.sqrt(len(part)) for part in (self.terms, self.rank_terms)]
        return expand @ whitener(np.kron(roots[0], roots[1]) @ expand)

    def _monotonicity(self) -> Inequalities:
        """Return the constraints that φ increases in materials and in the rank, on a grid of both."""
        materials, tau = self.points.materials, np.linspace(0, 1, 21)
        m = np.append(
            np.linspace(materials.min(), materials.max(), 15), quantiles_of(materials, np.linspace(0.05, 0.95, 10))
        )
        grid, by_term = self.points.along(m, self.points.shifter_range()), self.expand.reshape(self.basis.size, -1)
        shape = (len(grid.materials), self.in_rank.size, -1)
        slopes = [self.in_rank(tau, 1 - k) @ (self.basis(grid, k) @ by_term).reshape(shape) for k in (0, 1)]
        return Inequalities(np.concatenate(slopes).reshape(-1, self.expand.shape[1]), LEAST_SLOPE)

    def _ols_line(self) -> tuple[Floats, Floats]:
        """Return the coefficients and residuals from OLS of log revenue on log materials and the shifters."""
        size, first = self.basis.size, self.basis.spline.size
        shifts = np.eye(size)[:, first : first + self.basis.shifter_terms]
        lines = np.column_stack([self.basis.line, self.basis.constant, shifts])
        fit = least_squares(self.terms @ lines, self.revenue)
        if fit[0] < 0.01:
            raise RevprodError(
                f"Revenue does not rise with materials in this sample (the slope in logs is {fit[0]:.2f}), but the "
                "model requires it to. Check which columns are mapped to the two, and whether they are in logs."
            )
        residuals = self.revenue - self.terms @ (lines @ fit)
        if residuals.std() < 1e-6:
            raise RevprodError(
                "Revenue is an exact function of materials in this sample, so there is no demand shock to rank. "
                "Check that neither column was computed from the other."
            )
        return lines @ fit, residuals

    def starts(self) -> Floats:
        """Return three starting values.

        The first is the OLS line plus the quantiles of its residuals. The second spreads those quantiles further apart.
        The third lowers the first at both ends of materials.
        """
        curve = least_squares(self.rank_terms, quantiles_of(self.residuals, self.quantiles))
        # B-spline coefficients that rise give a curve that rises.
        rising = np.cumsum(np.maximum(np.diff(curve, prepend=curve[0]), max(0.05 * self.residuals.std(), LEAST_SLOPE)))
        spread, last = np.outer(self.basis.constant, rising - rising.mean()), self.basis.spline.size - 1
        guess = (self.line + curve.mean() * self.basis.constant)[:, None] + spread
        lowered = guess.copy()
        lowered[[0, last]] -= min(self.rule, (self.line[last] - self.line[last - 1]) / 2)
        return least_squares(
            self.expand, np.column_stack([a.ravel() for a in (guess, guess + 0.6 * spread, lowered)])
        ).T

    def random_starts(self, count: int, random: np.random.Generator) -> Floats:
        """Return random perturbations of the first starting value's slopes, spread over the ranks, and level."""
        usual = (self.expand @ self.starts()[0]).reshape(self.basis.size, -1)
        middle, size, guesses = usual.mean(axis=1), self.basis.spline.size, []
        spread = usual - middle[:, None]
        for _ in range(count):
            curve = middle.copy()
            curve[1:size] = curve[0] + np.cumsum(np.diff(curve[:size]) * random.lognormal(0, 0.2, size - 1))
            curve += (random.normal(0, 0.5) * self.residuals.std() - (self.terms @ curve).mean()) * self.basis.constant
            guesses.append((curve[:, None] + spread * random.lognormal(0.3, 0.5)).ravel())
        return least_squares(self.expand, np.array(guesses).T).T


def invert(curves: Floats, in_rank: Spline, revenue: Floats) -> tuple[Floats, bool]:
    """Return the rank at which each firm's curve equals its revenue, clipped to [0, 1], and whether all converged."""
    rank = (revenue >= curves[:, -1]).astype(float)
    inside = (curves[:, 0] < revenue) & (revenue < curves[:, -1])
    curves, revenue = curves[inside], revenue[inside]

    value_and_slope = in_rank.by_row(curves)

    def shortfall(tau: Floats) -> tuple[Floats, Floats]:
        value, slope = value_and_slope(tau)
        return revenue - value, -slope

    rank[inside], found = solve_decreasing(shortfall, (revenue - curves[:, 0]) / (curves[:, -1] - curves[:, 0]), 0, 1)
    return rank, found
