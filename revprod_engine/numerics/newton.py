"""Newton's method for small smooth problems, free or under linear inequalities."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import daqp
import numpy as np
from scipy.linalg import lapack

from revprod_engine.arrays import Floats


class Point(Protocol):
    """An objective evaluated at `x`. The value is infinite outside its domain."""

    x: Floats
    value: float

    def derivatives(self) -> tuple[Floats, Floats]:
        """The gradient and the Hessian."""


class SquaresPoint(Protocol):
    """A sum of squares evaluated at `x`."""

    x: Floats
    value: float

    def gauss_newton(self) -> tuple[Floats, Floats]:
        """The gradient, and the part of the Hessian that first derivatives give."""

    def residual_curvature(self) -> Floats:
        """The rest of the Hessian."""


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
    """LAPACK directly: NumPy's checks cost more than the solve at this size."""
    _, step, failed = lapack.dposv(hessian, -gradient)
    return np.linalg.lstsq(hessian, -gradient, rcond=None)[0] if failed else step


def positive_definite(matrix: Floats) -> Floats:
    """The matrix with its eigenvalues made positive, so that a Newton step goes downhill."""
    if _is_positive_definite(matrix):
        return matrix
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(np.abs(values), 1e-12 * np.abs(values).max() + 1e-300)) @ vectors.T


def minimise(evaluate: Callable[[Floats], N], start: Floats, tolerance: float, max_iterations: int) -> Minimum[N]:
    """Newton with backtracking. It has converged when a step promises a fall of less than `tolerance`."""
    point = evaluate(start)
    for iteration in range(1, max_iterations + 1):
        gradient, hessian = point.derivatives()
        step = _newton_step(gradient, positive_definite(hessian))
        promise = -float(gradient @ step)
        if promise < tolerance:
            last = evaluate(point.x + step)
            return Minimum(last if last.value <= point.value + tolerance else point, iteration, True)
        length = 1.0
        while not (trial := evaluate(point.x + length * step)).value <= point.value - 1e-4 * length * promise:
            length /= 2
            if length < 1e-12:
                return Minimum(point, iteration, False)
        point = trial
    return Minimum(point, max_iterations, False)


class Inequalities:
    """rows @ x ≥ floor. Few of many rows ever bind, so a QP is given only those that some step has crossed."""

    def __init__(self, rows: Floats, floor: float) -> None:
        norms = np.maximum(np.sqrt(np.einsum("ij,ij->i", rows, rows)), 1e-300)
        self.rows, self.floor = rows / norms[:, None], floor / norms
        self._watched = np.zeros(len(rows), bool)

    def binding(self, x: Floats) -> Floats:
        return self.rows[self.rows @ x - self.floor < 1e-9]

    def step(self, x: Floats, gradient: Floats, hessian: Floats) -> Floats | None:
        """The feasible step that minimises a convex quadratic, or None if the solver fails."""
        needed = np.minimum(self.floor - self.rows @ x, 0.0)
        scale = np.trace(hessian) / len(x)
        while True:
            if self._watched.any():
                lower = needed[self._watched]
                upper, kinds = np.full(len(lower), 1e30), np.zeros(len(lower), np.intc)
                step, _, flag, _ = daqp.solve(
                    hessian / scale, gradient / scale, self.rows[self._watched], upper, lower, kinds, primal_tol=1e-12
                )
                if flag != 1:
                    return None
            else:
                step = _newton_step(gradient, hessian)
            slack = self.rows @ step - needed
            crossed = (slack < -1e-12) & ~self._watched
            if not crossed.any():
                return step
            self._watched[np.argpartition(np.where(crossed, slack, np.inf), 8)[:8]] = True  # the worst few


def minimise_squares(
    evaluate: Callable[[Floats], S],
    start: Floats,
    limits: Inequalities,
    tolerance: float,
    max_iterations: int,
    near: bool = False,
) -> Minimum[S]:
    """Damped Gauss–Newton from a feasible start, finished by Newton.

    Gauss–Newton is the safer far from the minimum, but crawls near one whose residuals are not zero; `near`
    says that the start is already there. `tolerance` bounds the fall that a step promises, relative to 1 + the value.
    """
    point, damping = evaluate(start), 1e-6 if near else 1e-3
    for iteration in range(1, max_iterations + 1):
        gradient, hessian = point.gauss_newton()
        size = np.trace(hessian) / len(gradient)
        if not size > 0:
            return Minimum(point, iteration, False)
        if near:
            hessian = hessian + point.residual_curvature()
            if not _is_positive_definite(hessian):
                # Curvature across the binding constraints leaves the step as it is for as long as they bind.
                binding = limits.binding(point.x)
                hessian = positive_definite(hessian + size * binding.T @ binding)
        while True:
            step = limits.step(point.x, gradient, hessian + damping * size * np.eye(len(gradient)))
            if step is not None:
                promise = -float(gradient @ step + 0.5 * step @ hessian @ step)
                trial = evaluate(point.x + step)
                if promise < tolerance * (1 + point.value) and damping < 1e3:
                    return Minimum(trial if trial.value <= point.value else point, iteration, True)
                if promise > 0 and (kept := (point.value - trial.value) / promise) > 1e-3:
                    break
            damping = max(damping * 8, 1e-5)
            if damping > 1e8:
                return Minimum(point, iteration, False)
        damping = max(damping * (0.1 if kept > 0.7 else 1.0 if kept > 0.25 else 3.0), 1e-10)
        near = near or trial.value > 0.9 * point.value
        point = trial
    return Minimum(point, max_iterations, False)
