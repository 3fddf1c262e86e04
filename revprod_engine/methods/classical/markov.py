"""The second stage of every proxy method: the Markov law of motion of productivity, and its innovation."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb

import numpy as np
from scipy.optimize import leastsq
from scipy.special import ndtri

from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import least_squares, orthonormal, residualize

# The grid of a line search: distances from the b that minimizes ω's variance, in units of the step that doubles it.
LINE = np.sinh(np.linspace(-7, 7, 561))
FARTHEST = 1e4  # beyond this distance, ω is almost proportional to a combination of the columns of x


@dataclass(frozen=True)
class Solution:
    b: Floats
    criterion: float
    exact: bool  # every moment is zero
    converged: bool
    autocorrelation: float  # of ω


class Markov:
    """ω(b) = phi - x @ b, and its innovation ξ(b): the residual on a polynomial in its lag and on `fixed` regressors.

    With `instruments`, b minimizes the GMM criterion ξ′Z(Z′Z)⁻¹Z′ξ. Without, it minimizes Σ(ξ + `noise`)².
    `now` lists the rows that have a lag; `fixed`, `instruments` and `noise` are given for those rows.
    """

    def __init__(
        self,
        phi: Floats,
        x: Floats,
        now: Ints,
        degree: int,
        fixed: Floats | None = None,
        instruments: Floats | None = None,
        noise: Floats | None = None,
    ) -> None:
        ones = np.ones((len(now), 1))
        self._fixed = orthonormal(ones if fixed is None else np.hstack([ones, fixed]))
        both = np.column_stack([phi, -x])
        self._now = np.asfortranarray(residualize(both[now], self._fixed))
        self._before = np.asfortranarray(both[now - 1] - both[now - 1].mean(axis=0))
        self._degree, self._noise = degree, np.zeros(len(now)) if noise is None else noise
        self._instruments = None if instruments is None else orthonormal(residualize(instruments, self._fixed))
        self._last: tuple[bytes, tuple[Floats, Floats, Floats, Floats, Floats]] | None = None

    @property
    def moments(self) -> int:
        return len(self._now) if self._instruments is None else self._instruments.shape[1]

    def _powers(self, lag: Floats) -> Floats:
        powers = np.ones((self._degree + 1, len(lag)))
        for power in range(self._degree):
            np.multiply(powers[power], lag, out=powers[power + 1])
        return powers

    def _slopes(self, powers: Floats) -> Floats:
        return powers[:-1] * np.arange(1, self._degree + 1)[:, None]

    def _direct(self, slope: Floats) -> Floats:
        """Return the derivative of ξ in b, holding fixed the law of motion, which has this slope at each row."""
        return self._now[:, 1:] - residualize(slope[:, None] * self._before[:, 1:], self._fixed)

    def _fit(self, b: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Fit the law of motion at b.

        Return the powers of lagged ω from 0, the same from 1 net of the fixed regressors, the inverse of their Gram
        matrix, their coefficients b, and the innovation ξ.
        """
        if self._last is None or self._last[0] != b.tobytes():
            weights = np.append(1.0, b)
            omega, lag = self._now @ weights, self._before @ weights
            powers = self._powers(lag)
            terms = powers[1:] - (powers[1:] @ self._fixed) @ self._fixed.T
            gram = terms @ terms.T
            inverse = np.linalg.inv(gram + np.diag(1e-14 * gram.diagonal() + 1e-100))
            gamma = inverse @ (terms @ omega)
            self._last = b.tobytes(), (powers, terms, inverse, gamma, omega - gamma @ terms)
        return self._last[1]

    def innovation(self, b: Floats) -> Floats:
        return self._fit(b)[-1]

    def slope(self, b: Floats) -> Floats:
        """Return g′(lag ω), the slope of the law of motion at each row."""
        powers, _, _, gamma, _ = self._fit(b)
        return gamma @ self._slopes(powers)

    def residuals(self, b: Floats) -> Floats:
        """Return the vector whose sum of squares is the criterion."""
        xi = self.innovation(b)
        return xi + self._noise if self._instruments is None else xi @ self._instruments

    def jacobian(self, b: Floats) -> Floats:
        powers, terms, inverse, gamma, xi = self._fit(b)
        slopes, lag_change = self._slopes(powers), self._before[:, 1:]
        direct = self._direct(gamma @ slopes)
        change = direct - terms.T @ (inverse @ (terms @ direct + (slopes * xi) @ lag_change))
        return change if self._instruments is None else self._instruments.T @ change

    def criterion(self, b: Floats) -> float:
        residuals = self.residuals(b)
        return float(residuals @ residuals)

    def net_of_law(self, b: Floats) -> tuple[Floats, Floats]:
        """Return the regressors xₜ − g′(lag ω)·xₜ₋₁ and the instruments, each net of the law of motion's terms."""
        assert self._instruments is not None
        powers, terms, inverse, gamma, _ = self._fit(b)
        both = np.hstack([-self._direct(gamma @ self._slopes(powers)), self._instruments])
        both -= terms.T @ (inverse @ (terms @ both))
        return both[:, : len(b)], both[:, len(b) :]

    def derivatives(self, b: Floats) -> tuple[Floats, Floats]:
        """Return the gradient and the Hessian of the least-squares criterion.

        Let M project off the law of motion's terms, and let e be the first stage's residual. The criterion is |M(ω +
        e)|² − |Me|² plus a constant. Each of the two terms is an ordinary regression's sum of squares, whose
        derivatives have a closed form.
        """
        powers, terms, inverse, gamma, xi = self._fit(b)
        slopes, lag_change = self._slopes(powers), self._before[:, 1:]
        bends = slopes[:-1] * np.arange(2, self._degree + 1)[:, None]

        def regression(coefficients: Floats, residual: Floats, change: Floats) -> tuple[Floats, Floats]:
            cross = terms @ change + (slopes * residual) @ lag_change
            bent = (lag_change.T * (residual * (coefficients[1:] @ bends))) @ lag_change
            return residual @ change, change.T @ change - bent - cross.T @ inverse @ cross

        on_noise = inverse @ (terms @ self._net_noise)
        left = self._net_noise - on_noise @ terms
        moved = self._direct(on_noise @ slopes) - self._now[:, 1:]
        whole = regression(gamma + on_noise, xi + left, self._direct(gamma @ slopes) + moved)
        part = regression(on_noise, left, moved)
        return 2 * (whole[0] - part[0]), 2 * (whole[1] - part[1])

    def along(self, b: Floats, direction: Floats) -> tuple[Floats, Floats]:
        """Return a dense grid on the whole line through b, (points, unknowns), and the criterion at each point.

        At every point, the powers of lagged ω are combinations of the same few products, so the rows are summed only
        once. The grid is densest where ω varies least, since a small step there changes the distribution of ω the most.
        """
        level, change = self._before @ np.append(1.0, b), self._before[:, 1:] @ direction
        size = change @ change
        if not size > 1e-20 * (level @ level):
            return b[None], np.array([self.criterion(b)])
        shift = -(level @ change) / size
        level += shift * change
        center, unit = b + shift * direction, np.sqrt(level @ level / size)
        pairs = [(power, part) for power in range(1, self._degree + 1) for part in range(power + 1)]
        first, second = (self._powers(column / (column.std() + 1e-300)) for column in (level, change))
        products = np.array([first[power - part] * second[part] for power, part in pairs])
        products -= (products @ self._fixed) @ self._fixed.T
        mix = np.zeros((len(LINE), self._degree, len(pairs)))
        for place, (power, part) in enumerate(pairs):
            mix[:, power - 1, place] = comb(power, part) * LINE**part
        ends = np.column_stack([self._now @ np.append(1.0, center), self._now[:, 1:] @ (unit * direction)])
        weights = np.column_stack([np.ones(len(LINE)), LINE])
        gram, pull = mix @ (products @ products.T) @ mix.swapaxes(1, 2), weights @ (products @ ends).T
        gamma = np.linalg.solve(
            gram * (1 + 1e-13 * np.eye(self._degree)) + 1e-100 * np.eye(self._degree), mix @ pull[:, :, None]
        )
        law = (gamma * mix).sum(axis=1)
        targets = self._net_noise[:, None] if self._instruments is None else self._instruments
        sums = weights @ (ends.T @ targets) - law @ (products @ targets)
        if self._instruments is None:
            squares = ((weights @ (ends.T @ ends)) * weights).sum(axis=1) - (law * pull).sum(axis=1)
            values = squares + 2 * sums[:, 0] + self._noise @ self._noise
        else:
            values = (sums * sums).sum(axis=1)
        return center + np.outer(unit * LINE, direction), values

    def grid_minima(self, b: Floats, direction: Floats) -> Floats:
        """Return the points of the grid from `along` where the criterion is lower than at both neighbors."""
        points, values = self.along(b, direction)
        return points[1:-1][(values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:])]

    @cached_property
    def _net_noise(self) -> Floats:
        return residualize(self._noise, self._fixed)

    @cached_property
    def _frame(self) -> tuple[Floats, Floats]:
        """Return the b that minimizes ω's variance, and a matrix of steps from it that each double the variance."""
        both = self._now.T @ self._now + self._before.T @ self._before
        scales = 1 / np.sqrt(both.diagonal()[1:] + 1e-300)
        squares, directions = np.linalg.eigh(both[1:, 1:] * np.outer(scales, scales))
        steps = scales[:, None] * (directions / np.sqrt(np.maximum(squares, 1e-12))) @ directions.T
        center = -steps @ (steps.T @ both[1:, 0])
        return center, steps * np.sqrt(max(both[0, 0] + center @ both[1:, 0], 1e-12 * both[0, 0]))

    def copies_controls(self, b: Floats, controls: int) -> bool:
        """Return whether the controls, the last columns of x, dominate the variation in ω, given the other columns.

        A huge coefficient on a persistent control, such as a dummy, makes ω very persistent and gives each group its
        own law of motion. Such a solution can fit well, but it does not estimate the control's effect.
        """
        if not controls:
            return False
        others, center = self._before[:, 1:-controls], self._frame[0]
        moved, rest = self._before[:, -controls:] @ (b - center)[-controls:], self._before @ np.append(1.0, center)
        moved -= others @ least_squares(others, moved)
        return bool(moved @ moved > rest @ rest)

    def extra_starts(self, starts: Sequence[Floats], count: int) -> Floats:
        """Return more starting values, deterministically: half near these, and half near the b of least variance."""
        size, (center, steps) = len(starts[0]), self._frame
        even = (0.5 + np.outer(np.arange(1, count + 1), 2 ** (np.arange(1, size + 1) / (size + 1)))) % 1
        moves = ndtri(even) * np.resize([0.3, 0.6, 1.2], count)[:, None]
        return np.array([starts[k // 2 % len(starts)] if k % 2 else center for k in range(count)]) + moves @ steps.T

    def solve(self, start: Floats, most_evaluations: int = 200) -> Solution:
        """Return the local minimum or the solution of the moment conditions that is reached from `start`."""
        if self._instruments is None:
            return self._descend(start)
        # MINPACK's first step is proportional to the norm of a nonzero start, so it would never move from 1e-16.
        start = np.where(np.abs(start) < 1e-9, 0.0, start)
        found = leastsq(
            self.residuals, start, Dfun=self.jacobian, full_output=True, ftol=1e-14, xtol=1e-10, maxfev=most_evaluations
        )
        solution = self.at(np.asarray(found[0]), found[4] != 5)
        return solution if solution.exact else replace(solution, converged=self._is_stationary(solution))

    def _is_stationary(self, found: Solution) -> bool:
        """Return whether the GMM first-order condition holds: the moments are orthogonal to their derivatives."""
        slopes = self.jacobian(found.b) @ self._frame[1]
        slope = np.linalg.norm(self.residuals(found.b) @ slopes)
        return bool(slope <= 1e-5 * np.sqrt(found.criterion) * np.linalg.norm(slopes))

    def _descend(self, start: Floats) -> Solution:
        """Minimize the sum of squares by Newton's method.

        The residuals stay large at the minimum, where Gauss–Newton would be slow and stop early. The search has
        converged when the Hessian is positive definite and the step is negligible. Steps are kept short, so that the
        search stays in the basin of attraction where it started.
        """
        center, steps = self._frame
        b, value, place = start, self.criterion(start), np.linalg.pinv(steps)
        for _ in range(100):
            distance = np.hypot(1.0, np.linalg.norm(place @ (b - center)))
            if distance > FARTHEST:
                break
            gradient, hessian = self.derivatives(b)
            curvatures, axes = np.linalg.eigh(steps.T @ hessian @ steps)
            slopes, longest = gradient @ steps @ axes, 0.25 * distance
            step = -slopes / np.maximum(np.abs(curvatures), np.abs(slopes) / longest + 1e-300)
            if np.abs(step).max() < 1e-6:
                if curvatures[0] > 0:
                    return self.at(b + steps @ axes @ step)
                step[0] = longest  # move away from a local maximum or saddle point, where the gradient is zero too
            for _ in range(30):
                if (lower := self.criterion(trial := b + steps @ axes @ step)) <= value * (1 + 1e-14):
                    break
                step /= 2
            else:
                break
            b, value = trial, lower
        return self.at(b, converged=False)

    def at(self, b: Floats, converged: bool = True) -> Solution:
        """Return the criterion and the autocorrelation of ω at b, as a `Solution`."""
        criterion, xi = self.criterion(b), self.innovation(b)
        omega, lag = self._now @ np.append(1.0, b), self._fit(b)[1][0]
        autocorrelation = omega @ lag / (np.sqrt((omega @ omega) * (lag @ lag)) + 1e-300)
        exact = self._instruments is not None and criterion < 1e-12 * np.mean(xi * xi)
        return Solution(b, criterion, bool(exact), bool(exact or converged), float(autocorrelation))

    def solve_from(self, starts: Iterable[Floats]) -> list[Solution]:
        """Return the distinct solutions that the starting values lead to, lowest criterion first."""
        return distinct(map(self.solve, starts))


def distinct(solutions: Iterable[Solution]) -> list[Solution]:
    """Return the solutions without duplicates, lowest criterion first."""
    kept: list[Solution] = []
    for found in sorted(solutions, key=lambda found: found.criterion):
        if all(np.abs(found.b - other.b).max() > 1e-3 for other in kept):
            kept.append(found)
    return kept
