"""Choose among the solutions of moment conditions, and add a note if there are none or several."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Level, Note
from revprod_engine.methods.classical.markov import Markov, Solution, distinct
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.panel.inputs import CollinearError

PLAUSIBLE = (0.0, 1.5)
WORTH_LISTING = (-0.5, 2.0)  # a wider search also finds extreme solutions, which are discarded
LOW_PERSISTENCE = 0.15  # productivity with a lower autocorrelation than this is implausible
MORE_STARTS = 12  # for each unknown
MOST_STARTS = 60
VUONG_CRITICAL_VALUE = 1.96  # for the difference between two sums of squares, in standard errors
MOST_EVALUATIONS = 30  # from each extra start: a search that needs more almost never finds a solution


@dataclass(frozen=True)
class Choice:
    """The solution that is reported, and the other solutions that were found."""

    chosen: Solution
    notes: list[Note]
    solutions: int
    table: Callable[[], pd.DataFrame]  # lists where every start led; a bootstrap replication never calls it


def choose_root(
    markov: Markov,
    starts: Sequence[Floats],
    elasticities: Callable[[Floats], Floats],
    names: Sequence[str],
    resume: Floats | None = None,
    controls: int = 0,
) -> Choice:
    """Solve the moment conditions from each starting value, or from `resume` alone if that gives a solution.

    A single unknown is also scanned over the whole real line. With several unknowns, more starting values are tried if
    the first ones give no clear answer. If the model is exactly identified, only a point where every moment is zero
    counts as a solution. Solutions with plausible elasticities are preferred. Among several exact solutions, the one
    with the most persistent productivity is chosen, because in the spurious ones ω is really an input's own shock. The
    last `controls` unknowns are the coefficients of controls.
    """
    if markov.moments < len(starts[0]):
        raise CollinearError(
            "The instruments are collinear, so the model is not identified. Check which column is mapped to each role."
        )
    square = markov.moments == len(starts[0])

    def valid(found: Solution) -> bool:
        return found.exact if square else found.converged

    def is_near(b: Floats) -> bool:
        return is_plausible(elasticities(b), WORTH_LISTING) and not markov.copies_controls(b, controls)

    def is_clear(found: list[Solution]) -> bool:
        """Return whether exactly one of at most two solutions is plausible or, if overidentified, there is any."""
        solved = [each.b for each in found if valid(each)]
        sound = sum(is_near(b) and is_plausible(elasticities(b)) for b in solved)
        return (sound == 1 and len(solved) <= 2) if square else bool(solved)

    found = [] if resume is None else [markov.solve(resume)]
    if not any(map(valid, found)):
        found = markov.solve_from(starts)
        if len(starts[0]) == 1:
            more = markov.grid_minima(starts[0], np.ones(1))
        elif resume is None and not is_clear(found):
            more = markov.extra_starts(starts, min(MORE_STARTS * len(starts[0]), MOST_STARTS))
        else:
            more = np.zeros((0, len(starts[0])))
        ends = (markov.solve(start, MOST_EVALUATIONS) for start in more if len(start) > 1 or is_near(start))
        found = distinct([*found, *(each for each in ends if valid(each) and is_near(each.b))])
    solutions = [each for each in found if valid(each)]
    solutions = [each for each in solutions if not markov.copies_controls(each.b, controls)] or solutions
    plausible = [each for each in solutions if is_plausible(elasticities(each.b))]
    chosen = min(plausible or solutions or found, key=lambda s: -s.autocorrelation if s.exact else s.criterion)

    notes = []
    if not solutions:
        cause = (
            "The moment conditions have no solution from any starting value. The reported estimates are the values "
            "that come closest to solving them."
        )
        remedy = "Do not use these estimates. Try another polynomial degree, year effects or another method."
        notes.append(Note("convergence", cause, remedy, code="not_converged"))
    elif len(solutions) > 1:
        rule = "the most persistent productivity" if chosen.exact else "the lowest GMM criterion"
        others = "; ".join(_listed(elasticities(each.b)) for each in solutions if each is not chosen)
        cause = (
            f"The moment conditions have {len(solutions)} solutions, {len(plausible)} of them with all elasticities "
            f"between 0 and 1.5. Solutions in that range are preferred, and the one with {rule} is reported. "
            f"The other solutions for ({', '.join(names)}) are: {others}."
        )
        remedy = "Compare with other methods before relying on these estimates."
        # If a solution's productivity is hardly persistent, it is really an input's own shock.
        is_persistent = chosen.exact and chosen.autocorrelation > 2 * LOW_PERSISTENCE
        rivals = [each for each in plausible if not (is_persistent and abs(each.autocorrelation) < LOW_PERSISTENCE)]
        level: Level = "info" if len(rivals) == 1 else "warning"
        notes.append(Note("elasticities", cause, remedy, level, code="multiple_solutions"))

    def table() -> pd.DataFrame:
        rows = [[*elasticities(s.b), s.criterion, s.autocorrelation, valid(s), s is chosen] for s in found]
        return pd.DataFrame(rows, columns=[*names, "criterion", "autocorrelation", "solves", "chosen"])

    return Choice(chosen, notes, len(solutions), table)


def is_plausible(values: Floats, bounds: tuple[float, float] = PLAUSIBLE) -> bool:
    return bool(np.all((values > bounds[0]) & (values < bounds[1])))


def fits_as_well(squares: Floats, lowest: Floats, firms: Ints) -> bool:
    """Return whether these squared residuals are not significantly larger than the best fit's, by Vuong's test.

    The test is clustered by firm.
    """
    gaps = np.bincount(firms, squares - lowest)[np.unique(firms)]
    return bool(gaps.sum() <= VUONG_CRITICAL_VALUE * np.sqrt(len(gaps)) * gaps.std())


def _listed(values: Floats) -> str:
    return ", ".join(f"{value:.3f}" for value in values)
