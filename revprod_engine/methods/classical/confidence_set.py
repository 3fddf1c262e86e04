"""The confidence set of Stock and Wright (2000) for ACF, which is robust to weak instruments."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import ndimage, sparse
from scipy.special import chdtri

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.core.checked import CheckedResult
from revprod_engine.methods.classical.acf import Equation, equation
from revprod_engine.methods.classical.instrument_strength import WEAK
from revprod_engine.methods.classical.settings import ProxySettings
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import orthonormal, residualize
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.inputs import Inputs

HIGHEST = 1.5  # each elasticity is searched from 0 to this
STEPS = {1: 0.005, 2: 0.02, 3: 0.075, 4: 0.15}  # by the number of unknowns
LEVEL = 0.95
_BLOCK = 60_000  # cells of the (points, rows) array that are computed at once, so that they fit in the cache


@dataclass(frozen=True, eq=False, repr=False)
class ConfidenceSet:
    """The elasticities that the Stock–Wright test does not reject at the 5% level, on a grid from 0 to 1.5.

    Print the set to see its ranges in a sentence.

    Attributes
    ----------
    points : pandas.DataFrame
        A row for each grid point in the set, with its elasticities and the number of the connected `piece` of the set
        that it lies in. Piece 1 is the nearest to the estimate.
    searched : tuple of str
        The elasticities on the grid. With fixed returns to scale, they determine the materials elasticity.
    step : float
        The distance between the grid's points.
    least : float
        The smallest value of Stock and Wright's S statistic on the grid.
    critical : float
        The critical value. A point is in the set if its S statistic is below this value.
    """

    points: pd.DataFrame
    searched: tuple[str, ...]
    step: float
    least: float
    critical: float

    def __repr__(self) -> str:
        if self.points.empty:
            return (
                f"The 95% Stock–Wright confidence set is empty: all elasticities from 0 to {HIGHEST:g} are rejected. "
                f"The smallest S statistic is {self.least:.1f}, and the critical value is {self.critical:.1f}."
            )
        pieces = [
            ", ".join(f"{name} {rows[name].min():z.2f} to {rows[name].max():z.2f}" for name in self.ranges().index)
            for _, rows in self.points.groupby("piece")
        ]
        count = " covers these ranges" if len(pieces) == 1 else f" has {len(pieces)} pieces"
        listed = "; ".join(pieces[:3]) + ("; and more" if len(pieces) > 3 else "")
        edge = f" It may extend beyond the range searched, 0 to {HIGHEST:g}." if self.reaches_edge else ""
        return f"The 95% Stock–Wright confidence set{count}: {listed}.{edge}".replace(" -", " −")

    @property
    def reaches_edge(self) -> bool:
        """Whether the set reaches the edge of the grid, so that it may extend beyond it."""
        values = self.points[list(self.searched)].to_numpy()
        return bool(((values < self.step / 2) | (values > HIGHEST - self.step / 2)).any())

    def ranges(self) -> pd.DataFrame:
        """Return the lowest (`lower`) and highest (`upper`) value of each elasticity over the whole set."""
        values = self.points.drop(columns="piece")
        return pd.DataFrame({"lower": values.min(), "upper": values.max()})


def why_no_set(inputs: Inputs, settings: ProxySettings) -> str:
    if settings.method != "acf":
        return "The Stock–Wright set is available only for ACF. Use the bootstrap for this method."
    if settings.technology != "cobb-douglas" or inputs.control_names or _unknowns(inputs) not in STEPS:
        return (
            "The Stock–Wright set is found by a grid search over every coefficient, so it needs a Cobb-Douglas "
            f"technology, no controls, and at most {max(STEPS)} inputs besides materials."
        )
    return ""


def _unknowns(inputs: Inputs) -> int:
    return len(inputs.names) - inputs.output.gross


def stock_wright(inputs: Inputs, settings: ProxySettings, estimate: pd.Series) -> ConfidenceSet:
    """Return the confidence set for these rows. `estimate` has the elasticities that solve the moment conditions."""
    if reason := why_no_set(inputs, settings):
        raise RevprodError(reason)
    inputs = inputs.within_years() if settings.year_effects else inputs
    size = _unknowns(inputs)
    searched, step, critical = inputs.names[-size:], STEPS[size], float(chdtri(size, 1 - LEVEL))
    axis, center = step * np.arange(round(HIGHEST / step) + 1), estimate[searched].to_numpy()
    grid = np.stack(np.meshgrid(*[axis] * size, indexing="ij"), axis=-1)
    if np.all((center >= 0) & (center <= HIGHEST)):  # a very small set could otherwise fall between grid points
        grid[tuple(np.round(center / step).astype(int))] = center
    with single_threaded():
        problem = equation(inputs, settings)
        values = s_statistic(inputs, problem, settings.law_degree, grid.reshape(-1, size)).reshape(grid.shape[:-1])
    inside = values < critical
    labels, kept = ndimage.label(inside, np.ones((3,) * size))[0][inside], grid[inside]
    nearest_first = pd.unique(labels[np.argsort(np.abs(kept - center).sum(axis=1), kind="stable")])
    points = pd.DataFrame(problem.offset + kept @ problem.expand.T, columns=inputs.names)
    points["piece"] = pd.Index(nearest_first).get_indexer(pd.Index(labels)) + 1
    return ConfidenceSet(points, tuple(searched), step, float(values.min()), critical)


def s_statistic(inputs: Inputs, problem: Equation, degree: int, points: Floats) -> Floats:
    """Return S(b) = (Σh)′V⁻¹(Σh) at each row of `points`, where h is a firm's contribution to the moments.

    Let z̃ be the instruments net of the law of motion's terms, B the first stage's basis and e its residual. Then h = Σ
    z̃ξ + A·Σ Be, where A = Σ z̃(Bₜ − g′·Bₜ₋₁)′, summed over all firms, carries the first stage's sampling error into
    the moments.
    """
    now, firm = inputs.now, np.unique(inputs.panel.firm_code[inputs.rows], return_inverse=True)[1]
    by_firm = sparse.csr_array((np.ones(len(firm)), (firm, np.arange(len(firm)))))
    first_stage, lagged_by_firm = by_firm @ (problem.basis * problem.noise[:, None]), by_firm[:, now]
    fixed = orthonormal(np.column_stack([np.ones(len(now)), problem.fixed]))
    both = np.column_stack([problem.phi, -problem.x])
    current, before = residualize(both[now], fixed).T, (both[now - 1] - both[now - 1].mean(axis=0)).T
    z = orthonormal(residualize(problem.instruments, fixed)).T
    basis_now, basis_before = problem.basis[now], problem.basis[now - 1]

    def block(b: Floats) -> Floats:
        weights = np.column_stack([np.ones(len(b)), b])
        omega, lag = weights @ current, weights @ before
        powers = np.cumprod(np.stack([np.ones_like(lag), *[lag] * degree], axis=1), axis=1)
        terms = powers[:, 1:] - (powers[:, 1:] @ fixed) @ fixed.T  # (points, degree, rows)
        gram = terms @ terms.swapaxes(1, 2) * (1 + 1e-13 * np.eye(degree)) + 1e-100 * np.eye(degree)
        gamma = np.linalg.solve(gram, terms @ omega[:, :, None]).swapaxes(1, 2)
        net = z - np.linalg.solve(gram, terms @ z.T).swapaxes(1, 2) @ terms  # (points, instruments, rows)
        innovation, slope = omega[:, None] - gamma @ terms, (gamma * np.arange(1, degree + 1)) @ powers[:, :-1]
        flat, scores, sloped = (each.reshape(-1, len(now)) for each in (net, net * innovation, net * slope))
        contributions = (lagged_by_firm @ scores.T).T + (flat @ basis_now - sloped @ basis_before) @ first_stage.T
        contributions = contributions.reshape(len(b), len(z), -1)
        total = contributions.sum(axis=2, keepdims=True)
        contributions -= total / contributions.shape[2]
        return (total * (np.linalg.pinv(contributions @ contributions.swapaxes(1, 2), hermitian=True) @ total)).sum(
            axis=(1, 2)
        )

    size = max(1, _BLOCK // len(now))
    return np.concatenate([block(points[at : at + size]) for at in range(0, len(points), size)])


class ResultWithSet(CheckedResult):
    """A result whose mean elasticities may come from ACF. A subclass computes the confidence set in `_set`."""

    @cached_property
    def _set(self) -> ConfidenceSet:
        raise NotImplementedError

    def confidence_set(self) -> ConfidenceSet:
        """Return ACF's 95% Stock–Wright confidence set for the elasticities, which is robust to weak instruments.

        For a quantile model, it is the set for the mean elasticities. If a conditional F statistic is below 10, then
        after a bootstrap, summaries, tables and pages show the set's ranges in place of standard errors.
        """
        return self._set

    def _set_if_any(self) -> ConfidenceSet | None:
        with suppress(RevprodError):
            return self.confidence_set()
        return None

    @property
    def _is_weak(self) -> bool:
        return bool(self.diagnostics.get("instrument_f", np.inf) < WEAK)

    def _robust_intervals(self) -> pd.DataFrame | None:
        """Return the set's range for each elasticity and their sum, if weak instruments make the bootstrap mislead."""
        if self.bootstrap is None or not self._is_weak or (found := self._set_if_any()) is None:
            return None
        ranges = found.ranges()
        total = found.points[ranges.index].sum(axis=1)
        ranges.loc["returns_to_scale"] = total.min(), total.max()
        return ranges

    def all_notes(self) -> tuple[Note, ...]:
        if self._robust_intervals() is None:
            return self.notes
        cause = "Standard errors are unreliable with weak instruments, so a confidence set replaces them."
        note = Note("inference", f"{cause} {self.confidence_set()}", "Report these ranges.", code="confidence_set")
        return (*self.notes, note)
