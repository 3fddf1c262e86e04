"""The capital elasticity of OP and LP from moment conditions, and the test for measurement error in capital.

Least squares relies on yearly changes in capital, where measurement error matters most. Using capital as its own
instrument reduces the attenuation bias. Lagged labor removes it, because labor is correlated with true capital and not
with the error in capital.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Literal

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.methods.classical.instrument_strength import WEAK, conditional_f
from revprod_engine.methods.classical.markov import Markov
from revprod_engine.methods.classical.roots import Choice, choose_root, fits_as_well, is_plausible
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.clustered import Estimate
from revprod_engine.numerics.linear import residualize
from revprod_engine.panel.inputs import Inputs

Instrument = Literal["capital", "lagged_labor"]
GRID = np.arange(-0.5, 1.51, 0.1)
DEFAULT_INSTRUMENT_USED = Note(
    "elasticities",
    "Lagged labor cannot serve as the instrument for capital, because its moment condition has no solution from "
    "−0.5 to 1.5, so the default estimate is reported.",
    "Any measurement error in capital still biases its elasticity toward zero.",
    code="default_instrument_used",
)


@dataclass(frozen=True)
class SecondStage:
    """The data for the second stage of OP or LP, as the first stage leaves them, for the n usable rows."""

    inputs: Inputs
    basis: Floats  # (n, terms) orthonormal: the first stage's polynomial
    free: Floats  # (n, free inputs)
    noise: Floats  # (n,) the first stage's residual
    phi: Floats  # (n,) output, net of that residual and of the free inputs' contribution
    states: Floats  # (n, unknowns): capital, any input in `proxies`, and the controls
    fixed: Floats  # (rows with a lag, any) the law of motion's other regressors
    law_degree: int
    proxies: list[int] = field(default_factory=list)  # the column of x of a further input that is also the proxy

    @property
    def has_labor(self) -> bool:
        return bool(self.inputs.names[self.inputs.labor])

    @cached_property
    def firms(self) -> Ints:
        """Return each row's firm, numbered from 0."""
        return np.unique(self.inputs.panel.firm_code[self.inputs.rows], return_inverse=True)[1]

    def instruments(self, kind: Instrument) -> Floats:
        inputs, now = self.inputs, self.inputs.now
        others = np.hstack([inputs.x[now - 1][:, self.proxies], inputs.controls[now]])
        if kind == "capital":
            return np.column_stack([inputs.x[now, inputs.capital], others])
        if not self.has_labor:
            raise RevprodError(
                "Lagged labor cannot be the instrument for capital, because the panel has no labor. Map a column "
                "to labor, or use the default instrument."
            )
        return np.column_stack([inputs.x[now - 1, inputs.labor].sum(axis=1), others])

    def markov(self, kind: Instrument) -> Markov:
        return Markov(self.phi, self.states, self.inputs.now, self.law_degree, self.fixed, self.instruments(kind))

    def solve(self, kind: Instrument) -> Choice:
        """Return the coefficients that make the TFP innovation orthogonal to the instrument and the controls."""
        if not (controls := self.states.shape[1] - 1):
            return _bracket(self.markov(kind), self.firms[self.inputs.now], kind == "lagged_labor")
        starts = [np.append(share, np.zeros(controls)) for share in GRID[::4]]
        return choose_root(self.markov(kind), starts, lambda b: b[:1], ["capital"], None, controls - len(self.proxies))

    def by_lagged_labor(self) -> Choice | None:
        """Return the estimate with lagged labor as the instrument, or None if it is not between −0.5 and 1.5."""
        choice = self.solve("lagged_labor")
        return choice if choice.solutions and GRID[0] <= choice.chosen.b[0] <= GRID[-1] else None

    def lagged_labor_f(self, b: Floats) -> float:
        regressors, instruments = self.markov("lagged_labor").net_of_law(b)
        return conditional_f(regressors, instruments, self.firms[self.inputs.now], np.eye(len(b))[:1])[0]

    def agreement_p(self, b: Floats, kind: Instrument | None, other: Floats | None) -> float:
        """Return the p-value of the test that instrumenting capital with lagged labor would also give b.

        b is the estimate with the instrument `kind`, or by least squares if that is None. If the estimate with lagged
        labor is given as `other`, this is a Wald test of their difference. Otherwise it tests lagged labor's moment
        condition at b, which is valid even if labor is a weak instrument. Both tests allow for sampling error in the
        first stage, and are clustered by firm.
        """
        markov = self.markov("lagged_labor")
        x, z = markov.net_of_law(b)
        own = x if kind is None else self.markov(kind).net_of_law(b)[1]
        of_b = self._influence(own, markov, b, with_noise=kind is None) @ np.linalg.pinv(x.T @ own)
        if other is None:
            value = markov.innovation(b) @ z[:, :1]
            influence = self._influence(z[:, :1], markov, b) - of_b @ (x.T @ z[:, :1])
        else:
            x, z = markov.net_of_law(other)
            value = (other - b)[:1]
            influence = (self._influence(z, markov, other) @ np.linalg.pinv(x.T @ z) - of_b)[:, :1]
        return Estimate(value, influence - influence.mean(axis=0)).p_zero() if influence.std() > 1e-12 else np.nan

    def _influence(self, z: Floats, markov: Markov, b: Floats, with_noise: bool = False) -> Floats:
        """Return each firm's influence on Σ z·ξ, or on Σ z·(ξ + noise), including that through the first stage.

        The shape is (firms, columns of z).
        """
        now, size = self.inputs.now, (len(self.phi), z.shape[1])
        own, on_phi = np.zeros(size), np.zeros(size)
        own[now] = z * (markov.innovation(b) + with_noise * self.noise[now])[:, None]
        on_phi[now - 1] = -z * markov.slope(b)[:, None]
        if not with_noise:
            on_phi[now] += z
        on_phi = self.basis @ (self.basis.T @ on_phi)
        on_free = -self.free.T @ on_phi - with_noise * self.free[now].T @ z
        net = residualize(self.free, self.basis)
        through_first = (on_phi + net @ np.linalg.solve(net.T @ net, on_free)) * self.noise[:, None]
        return Estimate.of(np.zeros(size[1]), own + through_first, self.firms).influence


def choose_capital_estimate(
    stage: SecondStage, default: Choice, kind: Instrument | None, wanted: bool
) -> tuple[Choice, Callable[[bool], dict[str, float]], list[Note]]:
    """Return the estimate to report, a function that compares the two estimates of capital, and any note.

    `default` is the estimate with the instrument `kind`, or by least squares. If `wanted` is true, the estimate with
    lagged labor as the instrument is reported instead. The function's argument says whether to test the difference
    between the two, which a bootstrap replication does not need.
    """
    solved = cache(stage.by_lagged_labor)

    def diagnostics(tested: bool) -> dict[str, float]:
        if not wanted and not (tested and stage.has_labor):
            return {}
        own, other = default.chosen, solved()
        by_labor = other.chosen.b[0] if other else np.nan
        found = {"capital_by_default": own.b[0], "capital_by_labor": by_labor, "capital_gap": by_labor - own.b[0]}
        if tested and other:
            found["lagged_labor_f"] = stage.lagged_labor_f(other.chosen.b)
        if tested and own.converged:
            strong = other.chosen.b if other and found["lagged_labor_f"] >= WEAK else None
            found["capital_gap_p"] = stage.agreement_p(own.b, kind, strong)
        return found

    if not wanted:
        return default, diagnostics, []
    return solved() or default, diagnostics, [] if solved() else [DEFAULT_INSTRUMENT_USED]


def _bracket(markov: Markov, firms: Ints, plausible_first: bool) -> Choice:
    """Solve the moment condition wherever it changes sign, and take the solution with the least innovation variance.

    Measurement error in capital inflates that variance at the true elasticity, but not at an elasticity near zero.
    Where such error is expected, `plausible_first` therefore gives priority to the positive solutions.
    """

    def moment(capital: float) -> float:
        return float(markov.residuals(np.array([capital])).sum())

    # Two solutions can lie within one step of the grid, so add the turning points of the squared moment.
    points, squares = markov.along(np.zeros(1), np.ones(1))
    turns = points[1:-1, 0][np.diff(np.diff(squares) > 0)]
    grid = np.union1d(GRID, turns[(turns > GRID[0]) & (turns < GRID[-1])])
    values = np.array([moment(capital) for capital in grid])
    roots = [brentq(moment, *grid[k : k + 2], xtol=1e-13) for k in np.flatnonzero(np.diff(values > 0))]
    found = [markov.at(np.array([root])) for root in roots or [grid[np.abs(values).argmin()]]]
    errors = [markov.innovation(each.b) ** 2 for each in found]
    variances = [float(each.mean()) for each in errors]
    passed_over = [plausible_first and not is_plausible(each.b) for each in found]
    best, notes = min(range(len(found)), key=lambda place: (passed_over[place], variances[place])), []

    def is_rival(place: int) -> bool:
        """Return whether another solution is plausible, and either fits as well as the best or is more plausible."""
        tied = fits_as_well(errors[place], errors[best], firms)
        return place != best and is_plausible(found[place].b) and (tied or not is_plausible(found[best].b))

    if not roots:
        cause = (
            "The moment condition for capital has no solution from −0.5 to 1.5. The reported estimates are "
            "the values that come closest to solving it."
        )
        remedy = "Do not use them. Try another polynomial degree, or ACF."
        notes.append(Note("convergence", cause, remedy, code="not_converged"))
    elif len(roots) > 1:
        cause = (
            f"The moment condition for capital has {len(roots)} solutions: "
            f"{', '.join(f'{root:.3f}' for root in roots)}. "
            f"The {'positive ' if any(passed_over) and not all(passed_over) else ''}solution with the smallest "
            "variance of the TFP innovation is reported."
        )
        if any(map(is_rival, range(len(roots)))):
            remedy = "Compare with ACF before relying on this estimate."
            notes.append(Note("elasticities", cause, remedy, code="multiple_solutions"))
        else:
            remedy = "The other solutions are implausible or fit clearly worse."
            notes.append(Note("elasticities", cause, remedy, "info", code="multiple_solutions"))

    def table() -> pd.DataFrame:
        pairs = zip(found, variances, strict=True)
        rows = [(s.b[0], variance, s.autocorrelation, bool(roots), s is found[best]) for s, variance in pairs]
        return pd.DataFrame(rows, columns=["capital", "innovation_variance", "autocorrelation", "solves", "chosen"])

    return Choice(found[best], notes, len(roots), table)
