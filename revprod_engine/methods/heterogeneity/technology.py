"""Step 3: the technology, from how output net of materials responds to changes in capital and labor.

With h = Δr/s̄ − Δm, and α the permanent part of the log materials share, the regression is

    h = reliability·[exp(−technology_share·α)/θ − 1]·[πΔk + (1 − π)Δl] + controls,

where θ is the typical firm's materials elasticity as a fraction of the returns to scale, and π is capital's fraction of
the rest.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import least_squares as nonlinear_least_squares

from revprod_engine.methods.heterogeneity.sample import FirmYears
from revprod_engine.methods.heterogeneity.shares import ShareModel
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.clustered import Estimate, regress
from revprod_engine.numerics.linear import least_squares, orthonormal, residualize


class Technology(NamedTuple):
    """The unknowns of the regression."""

    inverse_elasticity: float  # 1/θ
    capital_part: float  # π
    technology_share: float


class Solution(NamedTuple):
    bounded: Technology  # with technology_share restricted to [0, 1]
    free: Technology
    converged: bool


@dataclass(frozen=True, eq=False)
class Changes:
    """The data of the regression: the rows whose firm is also observed in the two previous years.

    The arrays that enter the regression are weighted, and net of year effects.
    """

    firm: Ints
    permanent: Floats  # α, predicted without this year and last, so that it shares no error with the changes
    weight: Floats
    year: Ints
    raw: Floats  # (n, 3) h, Δk and Δl, neither weighted nor net of anything
    share_change: Floats  # the change in the log share, over the mean share s̄
    size: Floats  # the mean of this year's log revenue and last year's
    older_size: Floats  # log revenue two years ago
    older_inputs: Floats  # (n, 2) log capital and labor two years ago
    controls: Floats  # last year's inputs and share, as recorded. The last column is the effect of a markup shock.
    projected: Floats  # the controls projected on instruments, because last year's values have measurement error
    net: Floats  # `raw`, net of the projected controls

    @classmethod
    def of(cls, sample: FirmYears, logs: dict[str, Floats], shares: ShareModel) -> Self:
        """Build the regression's data. `logs` are the sample's `net` variables, with the share also net of revenue."""
        rows = sample.third_years
        now, last, older = ({name: values[rows - lag] for name, values in logs.items()} for lag in range(3))
        change: dict[str, Floats] = {name: now[name] - last[name] for name in logs}
        mean_share = (np.exp(sample.logs["share"][rows]) + np.exp(sample.logs["share"][rows - 1])) / 2
        alpha = shares.permanent_without(rows)
        weight = np.exp(alpha)  # h has more noise where the share is small
        year = np.unique(sample.period[rows], return_inverse=True)[1]

        def weighted(*columns: Floats) -> Floats:
            return net_of_years(np.column_stack(columns), weight, year)

        def inputs(values: dict[str, Floats]) -> Floats:
            return np.column_stack([values["capital"], values["labor"]])

        def state(then: dict[str, Floats]) -> Floats:
            return weighted(
                then["materials"], then["share"], alpha * then["materials"], then["share"] * then["revenue"]
            )

        raw = np.column_stack([change["revenue"] / mean_share - change["materials"], inputs(change)])
        share_change = change["share"] / mean_share
        pivot = np.average(last["revenue"], weights=(share_change * weight) ** 2)
        given = weighted(alpha, inputs(last), alpha[:, None] * inputs(last))
        shock = weighted(share_change * (last["revenue"] - pivot))
        older_inputs = weighted(inputs(older))
        input_changes = weighted(inputs(change), alpha[:, None] * inputs(change))
        instruments = orthonormal(np.hstack([given, shock, input_changes, state(older), older_inputs]))
        controls = np.hstack([given, state(last), shock])
        projected = instruments @ (instruments.T @ controls)
        return cls(
            firm=np.unique(sample.firm[rows], return_inverse=True)[1],
            permanent=alpha,
            weight=weight,
            year=year,
            raw=raw,
            share_change=share_change,
            size=(now["revenue"] + last["revenue"]) / 2,
            older_size=older["revenue"],
            older_inputs=older_inputs,
            controls=controls,
            projected=projected,
            net=residualize(weighted(raw), orthonormal(projected)),
        )

    def solve(self, reliability: float) -> Solution:
        """Estimate by nonlinear least squares, starting from a `technology_share` of 0.

        If that estimate leaves [0, 1], it is fixed at the nearer end and the other parameters are estimated again.
        """
        slopes = least_squares(self.net[:, 1:], self.net[:, 0])
        start = Technology(1 + slopes.sum() / reliability, slopes[0] / slopes.sum(), 0.0)
        free, converged = self._fit(start, reliability, unknowns=3)
        held = float(np.clip(free.technology_share, 0, 1))
        if held == free.technology_share:
            return Solution(free, free, converged)
        bounded, converged = self._fit(start._replace(technology_share=held), reliability, unknowns=2)
        return Solution(bounded, free, converged)

    def _fit(self, start: Technology, reliability: float, unknowns: int) -> tuple[Technology, bool]:
        def whole(values: Floats) -> Technology:
            return Technology(*values, *start[unknowns:])

        def residuals(values: Floats) -> Floats:
            return self._fitted(whole(values), reliability, self.net) - self.net[:, 0]

        def jacobian(values: Floats) -> Floats:
            return self.jacobian(whole(values), reliability)[:, :unknowns]

        found = nonlinear_least_squares(residuals, start[:unknowns], jacobian, method="lm", ftol=1e-12, x_scale=1.0)
        return whole(found.x), bool(found.success)

    def _scale(self, technology: Technology) -> Floats:
        return np.exp(np.clip(-technology.technology_share * self.permanent, -50, 50))

    def _fitted(self, technology: Technology, reliability: float, changes: Floats) -> Floats:
        response = reliability * (technology.inverse_elasticity * self._scale(technology) - 1)
        return response * input_index(technology, changes)

    def jacobian(self, technology: Technology, reliability: float) -> Floats:
        """Return the derivatives of the fitted h with respect to the three parameters."""
        scale = self._scale(technology)
        by_inverse = scale * input_index(technology, self.net)
        by_capital = (technology.inverse_elasticity * scale - 1) * (self.net[:, 1] - self.net[:, 2])
        by_share = -technology.inverse_elasticity * self.permanent * by_inverse
        return reliability * np.column_stack([by_inverse, by_capital, by_share])

    def unexplained(self, technology: Technology, reliability: float) -> Floats:
        """Return the part of h that capital and labor do not explain, weighted and net of year effects."""
        left = self.raw[:, 0] - self._fitted(technology, reliability, self.raw)
        return net_of_years(left[:, None], self.weight, self.year)[:, 0]

    def markup_share(self, technology: Technology, reliability: float, effect: Floats) -> tuple[float, float]:
        """Return `markup_share` (step 4), and the shift in log revenue that makes firms' demand curves cross at 0.

        A true change in the markup rotates the demand curve, so its `effect` on output grows with the firm's size. The
        effect of measurement error does not.
        """
        shocks = net_of_years(np.column_stack([self.share_change, self.share_change * effect]), self.weight, self.year)
        terms = np.column_stack([self.unexplained(technology, reliability), shocks])
        terms = residualize(terms, orthonormal(self.controls[:, :-1]))
        offset, share = least_squares(terms[:, 1:], terms[:, 0])
        return float(share), float(offset)

    def tests(self, free: Technology, reliability: float) -> dict[str, float]:
        """Return the p-values of two score tests, and the standard error of `technology_share`, clustered by firm."""
        left = self.unexplained(free, reliability)
        error: Floats = left - self.controls @ least_squares(self.projected, left)
        jacobian = self.jacobian(free, reliability)
        years = self.weight[:, None] * (self.year[:, None] == np.arange(self.year.max() + 1))
        fitted = orthonormal(np.hstack([jacobian, self.projected, years]))
        error = residualize(error, fitted)
        mix = self.permanent * (self.net[:, 1] - self.net[:, 2])
        omitted = {
            "functional_form_p": np.column_stack([mix, self.older_size * input_index(free, self.net)]),
            "input_lags_p": self.older_inputs,
        }
        found = {}
        for name, columns in omitted.items():
            scores = residualize(columns, fitted) * error[:, None]
            found[name] = Estimate.of(scores.sum(axis=0), scores, self.firm).p_zero()
        influence = regress(error, jacobian, self.firm).influence
        return found | {"technology_share_se": float(np.linalg.norm(influence[:, 2]))}


def input_index(technology: Technology, changes: Floats) -> Floats:
    """Return πΔk + (1 − π)Δl, from the columns h, Δk and Δl."""
    return changes[:, 1:] @ np.array([technology.capital_part, 1 - technology.capital_part])


def net_of_years(columns: Floats, weight: Floats, year: Ints) -> Floats:
    """Return the weighted residuals of a weighted regression on year effects."""
    squares = weight**2
    means = [np.bincount(year, squares * column) / np.bincount(year, squares) for column in columns.T]
    return weight[:, None] * (columns - np.transpose(means)[year])
