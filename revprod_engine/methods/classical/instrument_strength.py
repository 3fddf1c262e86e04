"""The conditional F statistic of Sanderson and Windmeijer (2016), which measures the strength of instruments."""

from collections.abc import Mapping

import numpy as np

from revprod_engine.base.notes import Note
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import least_squares

WEAK = 10.0


def conditional_f(x: Floats, z: Floats, firms: Ints, combinations: Floats) -> list[float]:
    """Return the conditional F, clustered by firm, for each linear combination (a row) of the coefficients of x.

    It tests whether the instruments z predict that combination's regressor independently of the other regressors. An
    ordinary first-stage F can be large for every regressor even though their fitted values are collinear. Each firm's
    rows must be adjacent.
    """
    starts = np.flatnonzero(np.diff(firms, prepend=-1))
    scales = np.sqrt(np.einsum("ij,ij->j", x, x)) + 1e-300
    z = np.linalg.qr(z)[0]
    x = x / scales
    moved, spare = z.T @ x, z.shape[1] - x.shape[1] + 1
    found = []
    for weights in combinations / scales:
        others = np.linalg.svd(weights[None])[2][1:].T
        own = weights - others @ least_squares(moved @ others, moved @ weights)
        slopes = moved @ own
        scores = np.add.reduceat(z * (x @ own - z @ slopes)[:, None], starts)
        # Only the directions that the other regressors do not use up are tested.
        free = np.linalg.svd(moved @ others)[0][:, -spare:]
        slopes, scores = slopes @ free, scores @ free
        variance = scores.T @ scores * len(starts) / max(len(starts) - 1, 1) + 1e-30 * (slopes @ slopes) * np.eye(spare)
        found.append(float(slopes @ least_squares(variance, slopes)) / spare)
    return found


def strength_diagnostics(strengths: Mapping[str, float]) -> dict[str, float]:
    return {"instrument_f": min(strengths.values())} | {f"{name}_instrument_f": f for name, f in strengths.items()}


def weak_notes(strengths: Mapping[str, float], remedy: str) -> list[Note]:
    weak = [f"{name} (F = {min(f, WEAK - 0.1):.1f})" for name, f in strengths.items() if f < WEAK]
    if not weak:
        return []
    cause = (
        f"The elasticity of {' and of '.join(weak)} is weakly identified: the conditional F statistic of the "
        f"instruments should be at least {WEAK:g}. The estimates may be badly biased, and standard errors are "
        "unreliable."
    )
    return [Note("elasticities", cause, remedy, code="weak_instruments")]
