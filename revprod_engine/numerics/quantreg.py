"""Exact linear quantile regression, by the Frisch–Newton interior-point method (Portnoy and Koenker 1997)."""

from collections.abc import Sequence

import numpy as np

from revprod_engine.numerics.arrays import Bools, Floats


def quantile_regression(x: Floats, y: Floats, tau: float) -> tuple[Floats, bool]:
    """Return the coefficients, and whether the solver converged (the duality gap closed). x must have full rank."""
    basis, triangle = np.linalg.qr(x)
    rows, n = np.ascontiguousarray(basis.T), len(y)
    b = rows @ y
    residual = y - b @ rows
    scale = float(np.abs(residual).mean())
    # The dual: a in (0, 1) with X′a = (1 - τ)X′1. `above` and `below` are the residual's two parts.
    a, slack = np.full(n, 1 - tau), np.full(n, tau)
    above, below = np.maximum(residual, 0) + 0.1 * scale, np.maximum(-residual, 0) + 0.1 * scale
    for _ in range(100):
        gap = float(below @ a + above @ slack)
        if gap <= 1e-11 * n * scale:
            return np.linalg.solve(triangle, b), True
        by_a, by_slack = below / a, above / slack
        weight = 1 / (by_a + by_slack)
        weighted = rows * weight
        inverse = np.linalg.pinv(weighted @ rows.T, rcond=1e-15, hermitian=True)
        push_a = push_slack = np.zeros(n)
        for corrector in (False, True):
            target = above - below + push_a - push_slack
            db = inverse @ (weighted @ target)
            da = weight * (target - db @ rows)
            d_below, d_above = push_a - below - by_a * da, push_slack - above + by_slack * da
            primal = _step_length(min((da / a).min(), -(da / slack).max()))
            dual = _step_length(min((d_below / below).min(), (d_above / above).min()))
            new = a + primal * da, slack - primal * da, below + dual * d_below, above + dual * d_above
            if not corrector:
                center = gap / (2 * n) * (float(new[2] @ new[0] + new[3] @ new[1]) / gap) ** 3
                push_a, push_slack = (center - da * d_below) / a, (center + da * d_above) / slack
        (a, slack, below, above), b = new, b + dual * db
    return np.linalg.solve(triangle, b), False


def quantile_process(x: Floats, y: Floats, taus: Sequence[float]) -> tuple[Floats, Bools]:
    """Return the exact coefficients at each τ, (taus, columns), and whether each converged. x must have full rank.

    Only the rows near the fitted hyperplane determine it, and the fit at the previous τ shows which rows those are
    (Chernozhukov, Fernández-Val and Melly 2022).
    """
    basis, triangle = np.linalg.qr(x)
    basis = np.asfortranarray(basis)
    leverage = np.sqrt(np.einsum("ij,ij->i", basis, basis)) + 1e-300
    found, converged = np.empty((len(taus), x.shape[1])), np.empty(len(taus), bool)
    b = basis.T @ y
    for place, tau in enumerate(taus):
        guess = y - basis @ b
        b, converged[place] = _solve_reduced(basis, y, tau, (guess - np.quantile(guess, tau)) / leverage)
        found[place] = b
    return np.linalg.solve(triangle, found.T).T, converged


def _solve_reduced(x: Floats, y: Floats, tau: float, distance: Floats) -> tuple[Floats, bool]:
    """Solve a smaller problem, with the rows far above the hyperplane summed into one and those far below into another.

    This also solves the full problem if every summed row stays on its side of the hyperplane. Rows that change sides
    are taken out of the sums, and the problem is solved again.
    """
    size, reach = int(4 * np.sqrt(x.size)), np.abs(distance)
    free = np.zeros(len(y), bool)
    while size < len(y) / 2:
        free |= reach <= np.partition(reach, size)[size]
        for _ in range(3):
            sides = np.array([~free & (distance > 0), ~free & (distance < 0)], float)
            rows = np.vstack([x[free], sides @ x])
            if np.linalg.matrix_rank(rows) < x.shape[1]:
                break
            b, converged = quantile_regression(rows, np.append(y[free], sides @ y), tau)
            wrong = ~free & ((y - x @ b) * distance < 0)
            if converged and not wrong.any():
                return b, True
            if not converged or wrong.sum() > size:
                break
            free |= wrong
        size *= 2
    return quantile_regression(x, y, tau)


def _step_length(steepest: float) -> float:
    """Return the longest step, up to 1, that keeps a variable positive, given its largest relative decrease."""
    return 1.0 if steepest > -0.9995 else -0.9995 / steepest
