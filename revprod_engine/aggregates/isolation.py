"""Detection of regression coefficients that, alone or in combination, would disclose the outcomes of a few firms.

Every coefficient is a weighted sum of the outcomes, and so is every linear combination of coefficients. With fixed
effects the weights sum to zero, so that a combination compares the rows of positive weight with those of negative
weight. It isolates firms if nearly all the weight on either side belongs to fewer than `FEWEST_FIRMS` of them.
"""

from collections.abc import Iterator

import numpy as np

from revprod_engine.aggregates.disclosure import FEWEST_FIRMS, MOST_DOMINANCE
from revprod_engine.numerics.arrays import Bools, Floats, Ints

_FEW = FEWEST_FIRMS - 1
_LEAST_LEVERAGE = 0.05  # if a combination isolates a few firms, the largest has at least this leverage
_SEARCH_STEPS = 4


def isolating_terms(terms: Floats, firms: Ints, publishable: Bools) -> Bools:
    """Return the terms to withhold so that no combination of the other publishable ones isolates a few firms.

    `terms` is (rows, terms), net of the fixed effects, and `firms` numbers each row's firm from 0.
    """
    weights = np.linalg.pinv(terms).T  # column j turns the outcomes into coefficient j
    weights /= np.linalg.norm(weights, axis=0)
    kept = publishable & np.array([not _isolates(column, firms) for column in weights.T])
    while kept.sum() > 1:
        basis, triangle = np.linalg.qr(weights[:, kept])
        directions = (each for each in _concentrated(basis, firms) if _isolates(basis @ each, firms))
        if (direction := next(directions, None)) is None:
            break
        combination = np.linalg.solve(triangle, direction)
        kept[np.flatnonzero(kept)[np.abs(combination).round(9).argmax()]] = False
    return np.asarray(publishable & ~kept)


def _isolates(weights: Floats, firms: Ints) -> bool:
    """Return whether a few firms have nearly all the positive weight, or nearly all the negative weight.

    Weights are squared, because fixed effects spread a little weight of either sign over all the other firms.
    """
    sides = (np.sort(np.bincount(firms, np.maximum(sign * weights, 0) ** 2)) for sign in (1, -1))
    return any(side[-_FEW:].sum() >= MOST_DOMINANCE * side.sum() for side in sides)


def _concentrated(basis: Floats, firms: Ints) -> Iterator[Floats]:
    """Yield the combinations of the orthonormal columns that put the most weight on a few firms.

    From each firm of high leverage, the search alternates between the combination that is most concentrated on the
    chosen firms, and the firms that have the most weight in that combination.
    """
    leverage = np.bincount(firms, (basis**2).sum(axis=1))
    seen: set[frozenset[int]] = set()
    for start in np.argsort(-leverage, kind="stable")[: (leverage > _LEAST_LEVERAGE).sum()]:
        chosen = frozenset([int(start)])
        for _ in range(_SEARCH_STEPS):
            if chosen in seen:
                break
            seen.add(chosen)
            rows = basis[np.isin(firms, list(chosen))]
            direction = np.linalg.eigh(rows.T @ rows).eigenvectors[:, -1]
            yield direction
            chosen = frozenset(np.argsort(np.bincount(firms, (basis @ direction) ** 2))[-_FEW:].tolist())
