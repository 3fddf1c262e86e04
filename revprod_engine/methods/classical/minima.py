"""The least-squares second stage of OP and LP: find every local minimum, and warn if the lowest is in doubt.

The criterion often has two minima. Next year's capital is a combination of this year's capital and productivity, and is
about as predictable as productivity itself. Too low a capital elasticity turns the implied ω into that combination, and
fits about as well as the true one.
"""

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.methods.classical.markov import Markov, Solution, distinct
from revprod_engine.methods.classical.roots import Choice, fits_as_well, is_plausible
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import least_squares

OUTER_BOUNDS = (-1.0, 2.0)  # a minimum with a capital elasticity outside these must be significantly the lowest
COMPARE = "Compare with Wooldridge's method, which has a unique solution."
MOST_SCANNED = 6  # the most controls along whose coefficients the criterion is scanned


def choose_minimum(markov: Markov, phi: Floats, states: Floats, firms: Ints, resume: Floats | None) -> Choice:
    """Return the lowest minimum that is not extreme, or the minimum reached from `resume` if there is one.

    `states` has capital and then the controls. `firms` has the firm of each row that has a lag.
    """
    ols = least_squares(states, phi)
    found = [] if resume is None else [markov.solve(resume)]
    if not any(each.converged for each in found):
        found = _search(markov, states, ols)

    def is_tied(one: Solution, lowest: Solution) -> bool:
        return fits_as_well(markov.residuals(one.b) ** 2, markov.residuals(lowest.b) ** 2, firms)

    minima = [each for each in found if each.converged]
    if len(minima) > 1 and len(ols) > 1:
        sound = [each for each in minima if not markov.copies_controls(each.b, len(ols) - 1)]
        if sound and is_tied(sound[0], minima[0]):
            minima = sound
    near = [each for each in minima if is_plausible(each.b[:1], OUTER_BOUNDS)]
    chosen = near[0] if near and near[0] is not minima[0] and is_tied(near[0], minima[0]) else (minima or found)[0]
    notes = []
    if not minima:
        cause = "The second stage did not converge: its sum of squares has no clear minimum."
        remedy = (
            "Do not use these estimates. Try a lower degree of the law of motion, fewer controls or another method."
        )
        notes.append(Note("convergence", cause, remedy, code="not_converged"))
    elif chosen is not minima[0]:
        cause = (
            f"The second stage's sum of squares has a local minimum at a capital elasticity of {chosen.b[0]:.3f}, "
            f"which is reported. The sum is {100 * (1 - minima[0].criterion / chosen.criterion):.2g}% lower at the "
            f"implausible value {minima[0].b[0]:.3f}, but the difference is not significant."
        )
        notes.append(Note("elasticities", cause, COMPARE, code="multiple_solutions"))
    elif others := [each for each in minima[1:] if abs(each.b[0] - chosen.b[0]) > 0.02]:
        notes += _other_minima_notes(chosen, others, [each for each in others if is_tied(each, chosen)])

    def table() -> pd.DataFrame:
        rows = [(s.b[0], s.criterion, s.autocorrelation, s.converged, s is chosen) for s in found]
        return pd.DataFrame(rows, columns=["capital", "criterion", "autocorrelation", "solves", "chosen"])

    return Choice(chosen, notes, len(minima), table)


def _search(markov: Markov, states: Floats, ols: Floats) -> list[Solution]:
    """Minimize from each local minimum of a scan over the capital elasticity. With controls, scan again from there."""
    axes = np.eye(len(ols))
    if len(ols) == 1:
        return markov.solve_from(list(markov.grid_minima(ols, axes[0])) or [ols])
    # Scan capital alone, and capital with the controls' coefficients offsetting it as they would in a regression.
    lines = [axes[0], np.append(1.0, -least_squares(states[:, 1:], states[:, 0]))]
    found = markov.solve_from([ols, *(start for line in lines for start in markov.grid_minima(ols, line))])
    for origin in [each for each in found if each.converged][:2]:
        starts = [
            start
            for line in (*lines, *axes[1 : MOST_SCANNED + 1])
            for start in _other_grid_minima(markov, origin, line)
        ]
        found = distinct([*found, *map(markov.solve, starts)])
    return found


def _other_grid_minima(markov: Markov, minimum: Solution, line: Floats) -> Floats:
    """Return the local minima of a scan through `minimum`, except the nearest, which is that minimum itself."""
    grid_minima = markov.grid_minima(minimum.b, line)
    return grid_minima[np.argsort(np.abs(grid_minima - minimum.b).sum(axis=1))[1:]]


def _other_minima_notes(chosen: Solution, others: list[Solution], tied: list[Solution]) -> list[Note]:
    sound = is_plausible(chosen.b[:1])
    rivals = tied if sound else [each for each in others if is_plausible(each.b[:1])] or tied
    if not rivals:
        return []
    listed = " and ".join(
        f"{each.b[0]:.3f} (higher by {100 * (each.criterion / chosen.criterion - 1):.2g}%)" for each in rivals
    )
    cause = (
        f"The second stage's sum of squares is lowest at a capital elasticity of {chosen.b[0]:.3f}, which is "
        f"reported, but it also has a local minimum at {listed}."
    )
    if any(each is other for each in rivals for other in tied):
        cause += " The difference in fit is not significant."
    compare = COMPARE
    if not any(is_plausible(each.b[:1]) for each in rivals):
        if sound:
            remedy = "Only the reported elasticity is between 0 and 1.5."
            return [Note("elasticities", cause, remedy, "info", code="multiple_solutions")]
    elif not sound:
        compare = f"The reported elasticity is implausible, and the other is more likely to be right. {compare}"
    return [Note("elasticities", cause, compare, code="multiple_solutions")]
