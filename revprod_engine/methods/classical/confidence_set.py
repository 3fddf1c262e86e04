"""The confidence set of Stock and Wright (2000) for ACF, which holds however weak the instruments are."""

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
_BLOCK = 60_000  # entries of the table of points by rows that are taken at once, so that they stay in the cache


@dataclass(frozen=True, eq=False, repr=False)
class ConfidenceSet:
    """The elasticities that the data do not reject at 95%, on a grid from 0 to 1.5. Print it for a sentence.

    Attributes
    ----------
    points : pandas.DataFrame
        A row for each point of the set: the elasticities, and the number of the connected `piece` that it lies in.
        Piece 1 is the nearest to the estimate.
    searched : tuple of str
        The elasticities on the grid. With fixed returns to scale, that of materials follows from them.
    step : float
        The distance between the grid's points.
    least : float
        The lowest value of the statistic S on the grid.
    critical : float
        The value of S below which a point is in the set.
    """

    points: pd.DataFrame
    searched: tuple[str, ...]
    step: float
    least: float
    critical: float

    def __repr__(self) -> str:
        if self.points.empty:
            return (
                f"The 95% Stock–Wright set is empty: the data reject all elasticities from 0 to {HIGHEST:g} "
                f"(the least S is {self.least:.1f}, and {self.critical:.1f} rejects)."
            )
        pieces = [
            ", ".join(f"{name} {rows[name].min():z.2f} to {rows[name].max():z.2f}" for name in self.ranges().index)
            for _, rows in self.points.groupby("piece")
        ]
        count = "" if len(pieces) == 1 else f" has {len(pieces)} pieces"
        listed = "; ".join(pieces[:3]) + ("; and more" if len(pieces) > 3 else "")
        edge = f" It reaches the edge of the search, 0 to {HIGHEST:g}, and may go on." if self.reaches_edge else ""
        return f"The 95% Stock–Wright set{count}: {listed}.{edge}".replace(" -", " −")

    @property
    def reaches_edge(self) -> bool:
        """Whether some point lies on the grid's border."""
        values = self.points[list(self.searched)].to_numpy()
        return bool(((values < self.step / 2) | (values > HIGHEST - self.step / 2)).any())

    def ranges(self) -> pd.DataFrame:
        """The lowest (`lower`) and highest (`upper`) value of each elasticity over the whole set."""
        values = self.points.drop(columns="piece")
        return pd.DataFrame({"lower": values.min(), "upper": values.max()})


def why_no_set(inputs: Inputs, settings: ProxySettings) -> str:
    if settings.method != "acf":
        return "The Stock–Wright set is for ACF. Use the bootstrap for this method."
    if settings.technology != "cobb-douglas" or inputs.control_names or _unknowns(inputs) not in STEPS:
        return (
            f"The Stock–Wright set is a search over every coefficient, so it needs Cobb-Douglas, no controls, and at "
            f"most {max(STEPS)} inputs besides materials."
        )
    return ""


def _unknowns(inputs: Inputs) -> int:
    return len(inputs.names) - inputs.output.gross


def stock_wright(inputs: Inputs, settings: ProxySettings, estimate: pd.Series) -> ConfidenceSet:
    """The set for these rows. `estimate` has the elasticities that solve the moment conditions."""
    if reason := why_no_set(inputs, settings):
        raise RevprodError(reason)
    inputs = inputs.within_years() if settings.year_effects else inputs
    size = _unknowns(inputs)
    searched, step, critical = inputs.names[-size:], STEPS[size], float(chdtri(size, 1 - LEVEL))
    axis, centre = step * np.arange(round(HIGHEST / step) + 1), estimate[searched].to_numpy()
    grid = np.stack(np.meshgrid(*[axis] * size, indexing="ij"), axis=-1)
    if np.all((centre >= 0) & (centre <= HIGHEST)):  # a sharp set could otherwise fall between the points
        grid[tuple(np.round(centre / step).astype(int))] = centre
    with single_threaded():
        problem = equation(inputs, settings)
        values = s_statistic(inputs, problem, settings.law_degree, grid.reshape(-1, size)).reshape(grid.shape[:-1])
    inside = values < critical
    labels, kept = ndimage.label(inside, np.ones((3,) * size))[0][inside], grid[inside]
    nearest_first = pd.unique(labels[np.argsort(np.abs(kept - centre).sum(axis=1), kind="stable")])
    points = pd.DataFrame(problem.offset + kept @ problem.expand.T, columns=inputs.names)
    points["piece"] = pd.Index(nearest_first).get_indexer(pd.Index(labels)) + 1
    return ConfidenceSet(points, tuple(searched), step, float(values.min()), critical)


def s_statistic(inputs: Inputs, problem: Equation, degree: int, points: Floats) -> Floats:
    """S(b) = (Σψ)′V⁻¹(Σψ) at each row of `points`, where ψ is a firm's part in the moments.

    With z̃ the instruments net of the law of motion's terms, B the first stage's basis and e its residual, that part
    is Σ z̃ξ + A·Σ Be. A = Σ z̃(Bₜ − g′·Bₜ₋₁)′ over all firms carries the first stage's error into the moments.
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
        psi = (lagged_by_firm @ scores.T).T + (flat @ basis_now - sloped @ basis_before) @ first_stage.T
        psi = psi.reshape(len(b), len(z), -1)
        total = psi.sum(axis=2, keepdims=True)
        psi -= total / psi.shape[2]
        return (total * (np.linalg.pinv(psi @ psi.swapaxes(1, 2), hermitian=True) @ total)).sum(axis=(1, 2))

    size = max(1, _BLOCK // len(now))
    return np.concatenate([block(points[at : at + size]) for at in range(0, len(points), size)])


class ResultWithSet(CheckedResult):
    """A result whose mean elasticities may come from ACF. A subclass searches for its `_set`."""

    @cached_property
    def _set(self) -> ConfidenceSet:
        raise NotImplementedError

    def confidence_set(self) -> ConfidenceSet:
        """ACF's 95% Stock–Wright set: the elasticities that the data do not reject, even with weak instruments.

        For a quantile model, it is the set of the mean stage. Where a conditional F is below 10, summaries, tables and
        pages show its ranges in place of standard errors.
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
        """Where weak instruments make a bootstrap mislead: the set's range of each elasticity, and of their sum."""
        if self.bootstrap is None or not self._is_weak or (found := self._set_if_any()) is None:
            return None
        ranges = found.ranges()
        total = found.points[ranges.index].sum(axis=1)
        ranges.loc["returns_to_scale"] = total.min(), total.max()
        return ranges

    def all_notes(self) -> tuple[Note, ...]:
        if self._robust_intervals() is None:
            return self.notes
        cause = "Standard errors mislead under weak instruments, so a confidence set stands in their place."
        note = Note("inference", f"{cause} {self.confidence_set()}", "Report these ranges.", code="confidence_set")
        return (*self.notes, note)
