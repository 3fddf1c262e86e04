"""Newton's method for small smooth problems, unconstrained or under linear inequalities."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import daqp
import numpy as np
from scipy.linalg import lapack

from revprod_engine.numerics.arrays import Floats, Ints


class Point(Protocol):
    """An objective evaluated at `x`. The value is infinite outside its domain."""

    x: Floats
    value: float

    def derivatives(self) -> tuple[Floats, Floats]:
        """Return the gradient and the Hessian."""


class SquaresPoint(Protocol):
    """A sum of squares evaluated at `x`."""

    x: Floats
    value: float

    def derivatives(self, exact: bool) -> tuple[Floats, Floats, Floats | None]:
        """Return the gradient, the Gauss–Newton part of the Hessian and, if `exact`, the full Hessian."""


P = TypeVar("P")
N = TypeVar("N", bound=Point)
S = TypeVar("S", bound=SquaresPoint)


@dataclass(frozen=True)
class Minimum(Generic[P]):
    point: P
    iterations: int
    converged: bool


def _is_positive_definite(matrix: Floats) -> bool:
    return lapack.dpotrf(matrix)[1] == 0


def _newton_step(gradient: Floats, hessian: Floats) -> Floats:
    """Return the Newton step. LAPACK is called directly, since NumPy's checks cost more than a solve of this size."""
    _, step, failed = lapack.dposv(hessian, -gradient)
    return np.linalg.lstsq(hessian, -gradient, rcond=None)[0] if failed else step


def positive_definite(matrix: Floats) -> Floats:
    """Return the matrix with its eigenvalues made positive, so that the Newton step is a descent direction."""
    if _is_positive_definite(matrix):
        return matrix
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(np.abs(values), 1e-12 * np.abs(values).max() + 1e-300)) @ vectors.T


def minimize(evaluate: Callable[[Floats], N], start: Floats, tolerance: float, max_iterations: int) -> Minimum[N]:
    """Minimize by Newton's method with backtracking, until a step's predicted decrease is below `tolerance`."""
    point = evaluate(start)
    for iteration in range(1, max_iterations + 1):
        gradient, hessian = point.derivatives()
        step = _newton_step(gradient, positive_definite(hessian))
        predicted = -float(gradient @ step)
        if predicted < tolerance:
            last = evaluate(point.x + step)
            return Minimum(last if last.value <= point.value + tolerance else point, iteration, True)
        length = 1.0
        while not (trial := evaluate(point.x + length * step)).value <= point.value - 1e-4 * length * predicted:
            length /= 2
            if length < 1e-12:
                return Minimum(point, iteration, False)
        point = trial
    return Minimum(point, max_iterations, False)


class Inequalities:
    """The linear constraints rows @ x ≥ floor.

    Few of the constraints ever bind, so the quadratic program is given only those that some step has violated or come
    close to violating.
    """

    def __init__(self, rows: Floats, floor: float) -> None:
        norms = np.maximum(np.sqrt(np.einsum("ij,ij->i", rows, rows)), 1e-300)
        self.rows, self.floor = rows / norms[:, None], floor / norms
        self._watch(np.zeros(0, int))

    def _watch(self, rows: Ints) -> None:
        self._watched, self._rows, self._floor = rows, self.rows[rows], self.floor[rows]
        self._ceiling, self._kinds = np.full(len(rows), 1e30), np.zeros(len(rows), np.intc)

    def binding(self, x: Floats) -> Floats:
        return self._rows[self._rows @ x - self._floor < 1e-9]

    def step(self, x: Floats, gradient: Floats, hessian: Floats) -> Floats | None:
        """Return the feasible step that minimizes a convex quadratic, or None if the solver fails."""
        while True:
            if len(self._watched):
                needed = np.minimum(self._floor - self._rows @ x, 0.0)
                limits = self._rows, self._ceiling, needed, self._kinds
                step, _, flag, _ = daqp.solve(hessian, gradient, *limits, primal_tol=1e-12)
                if flag != 1:
                    return None
            else:
                step = _newton_step(gradient, hessian)
            slack = self.rows @ (x + step) - self.floor
            slack[self._watched] = np.inf
            if slack.min() > -1e-12:
                return step
            self._watch(np.union1d(self._watched, np.argsort(slack)[:8]))


def minimize_squares(
    evaluate: Callable[[Floats], S],
    start: Floats,
    limits: Inequalities,
    tolerance: float,
    max_iterations: int,
    near: bool = False,
) -> Minimum[S]:
    """Minimize a sum of squares from a feasible start, by damped Gauss–Newton steps and then Newton steps.

    Gauss–Newton is safer far from the minimum, but converges slowly near a minimum with nonzero residuals. Set `near`
    if the start is already close to the minimum. The search stops when a step's predicted decrease is below `tolerance`
    times (1 + the value).
    """
    point, damping = evaluate(start), 1e-6 if near else 1e-3
    identity = np.eye(len(start))
    for iteration in range(1, max_iterations + 1):
        gradient, hessian, exact = point.derivatives(near)
        size = hessian.trace() / len(gradient)
        if not size > 0:
            return Minimum(point, iteration, False)
        if exact is not None:
            hessian = exact
            if not _is_positive_definite(hessian):
                # Adding curvature normal to the binding constraints does not change the step while they bind.
                binding = limits.binding(point.x)
                hessian = positive_definite(hessian + size * binding.T @ binding)
        while True:
            step = limits.step(point.x, gradient / size, hessian / size + damping * identity)
            if step is not None:
                predicted = -float(gradient @ step + 0.5 * step @ hessian @ step)
                trial = evaluate(point.x + step)
                if predicted < tolerance * (1 + point.value) and damping < 1e3:
                    return Minimum(trial if trial.value <= point.value else point, iteration, True)
                if predicted > 0 and (kept := (point.value - trial.value) / predicted) > 1e-3:
                    break
            damping = max(damping * 8, 1e-5)
            if damping > 1e8:
                return Minimum(point, iteration, False)
        damping = max(damping * (0.1 if kept > 0.7 else 1.0 if kept > 0.25 else 3.0), 1e-10)
        near = near or trial.value > 0.9 * point.value
        point = trial
    return Minimum(point, max_iterations, False)
