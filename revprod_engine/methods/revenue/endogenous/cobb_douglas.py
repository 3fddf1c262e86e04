"""Step 2 with flexible labor or an endogenous characteristic, by two-stage least squares at each value of ρ.

Let Λ be the integral of step 1 minus log materials, and W = Λ − a′x. The law of motion of TFP is then W − ρW₋₁ = c(r₀)
+ c̃(r₀₋₁) + ξ/θm. Every term of x that responds to the TFP innovation ξ is instrumented.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.revenue.endogenous.moments import inference
from revprod_engine.methods.revenue.endogenous.paths import Pair, Paths, RevenueCurve
from revprod_engine.methods.revenue.endogenous.step2_estimator import Step2Estimator
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.shifters import (
    characteristic_role,
    exogenous_roles,
    in_standard_units,
    working_columns,
)
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.grids import valleys
from revprod_engine.numerics.linear import least_squares, orthonormal, within
from revprod_engine.panel.labor import log_labor_cost, log_workers
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.shares import log_materials_share

RHO_GRID = np.linspace(0, 1.2, 121)
CLOSE = 10.0  # the difference in the J statistic within which two values of ρ fit about as well
LEAST_MIX = 0.01  # the s.d. of ln(labor ÷ materials), below which their elasticities are not separately identified


class Candidate(NamedTuple):
    """The two-stage least squares estimate at one value of ρ."""

    rho: float
    a: Floats
    objective: float  # e′P_Z·e
    variance: float  # of e

    @property
    def j(self) -> float:
        return self.objective / self.variance


class CobbDouglas(Step2Estimator):
    """Step 2 for a Cobb-Douglas technology.

    The terms of x are, in order: capital, labor, size × demand (whose coefficient is κ), any characteristic, any demand
    shifters, and any productivity shifter.
    """

    def __init__(self, panel: Panel, settings: RevenueSettings, pairs: list[Pair]) -> None:
        self.panel, self.settings = panel, settings
        self.materials = working_columns(panel, settings).get("materials", panel.values("materials"))
        self.inputs = np.column_stack([panel.values(name) for name in ("capital", *panel.names("labor"))])
        rows = np.concatenate([pair.now.rows for pair in pairs])
        self.labor_ratio = self._labor_ratio_from_costs(rows) if settings.flexible_labor == "wage_bill" else None
        if settings.flexible_labor in ("lags", "wage"):
            self._require_variation_in_labor(rows)
        self._kappa = self.inputs.shape[1] if self.labor_ratio is None else 1
        self._characteristic = (
            in_standard_units(panel, role) if (role := characteristic_role(panel, settings)) else None
        )
        self._has_productivity_shifter = "productivity_shifter" in exogenous_roles(panel, settings)
        # A shifter's categories can differ from year to year, so each year's terms get their own columns.
        self._places: dict[RevenueCurve, int] = {}
        self._width = 0
        for pair in pairs:
            self._places |= dict.fromkeys((pair.now.curve, pair.before.curve), self._width)
            self._width += self._exogenous(pair.now).shape[1]
        self._solve(pairs, np.unique(panel.firm_code[rows], return_inverse=True)[1])

    def _labor_ratio_from_costs(self, rows: Ints) -> float:
        """Return θl/θm, as the median ratio of the wage bill to the cost of materials."""
        panel = self.panel
        gap = log_labor_cost(panel)[rows] - panel.values("revenue")[rows] - log_materials_share(panel)[rows]
        if np.isfinite(gap).mean() < 0.5:
            raise RevprodError(
                "The wage bill is missing for most firms. Fill it in, or use lagged inputs as instruments "
                "for labor (flexible_labor='lags')."
            )
        return float(np.exp(np.median(gap[np.isfinite(gap)])))

    def _require_variation_in_labor(self, rows: Ints) -> None:
        mix = within(log_workers(self.panel)[rows] - self.materials[rows], self.panel.year[rows] - self.panel.years[0])
        if mix.std() < LEAST_MIX:
            raise RevprodError(
                "Every firm uses labor and materials in the same proportion, as it would with no adjustment costs and "
                "no differences in wages, so the two elasticities are not separately identified. Take "
                "labor's elasticity from the wage bill (flexible_labor='wage_bill')."
            )

    def _exogenous(self, paths: Paths) -> Floats:
        """Return the exogenous demand shifters and their interactions with the demand rank."""
        terms = paths.points.shifter[:, int(self.settings.characteristic == "demand") :]
        return np.hstack([terms, terms * (paths.rank - 0.5)[:, None]])

    def _shifters(self, paths: Paths) -> Floats:
        own, start = self._exogenous(paths), self._places[paths.curve]
        return np.pad(own, ((0, 0), (start, self._width - start - own.shape[1])))

    def _columns(self, paths: Paths) -> Floats:
        """Return Λ and then the columns of x, without any productivity shifter."""
        level, inputs = paths.integrals[:, 0] - paths.distance, self.inputs[paths.rows]
        if self.settings.regional_prices:
            level = level + self.panel.values("materials_price")[paths.rows]
        if self.labor_ratio is not None:
            level, inputs = level - self.labor_ratio * inputs[:, 1], inputs[:, :1]
        columns = [level, inputs, paths.distance * paths.demand]
        if self._characteristic is not None:
            columns.append(z := self._characteristic[paths.rows])
            columns += [z * (paths.rank - 0.5)] if self.settings.characteristic == "demand" else []
        return np.column_stack([*columns, self._shifters(paths)])

    def _instruments(self, pair: Pair) -> list[Floats]:
        """Return the instruments other than the lags of Λ and x."""
        panel, settings, rows = self.panel, self.settings, pair.now.rows
        ahead = self.inputs[rows] if settings.flexible_labor == "none" else self.inputs[rows, :1]
        found = [ahead, self.inputs[rows - 1], self.inputs[rows - 2], self.materials[rows - 2]]
        found += [pair.before.distance * pair.now.demand, self._shifters(pair.now)]
        if settings.flexible_labor == "wage":
            found += [log_labor_cost(panel)[at] - log_workers(panel)[at] for at in (rows, rows - 1)]
        if self._characteristic is not None:
            known = [self._characteristic[rows - 1]]
            if panel.has("characteristic_instrument"):
                known.append(in_standard_units(panel, "characteristic_instrument")[rows])
            found += known + ([z * (pair.now.rank - 0.5) for z in known] if settings.characteristic == "demand" else [])
        return found

    def _solve(self, pairs: list[Pair], cluster: Ints) -> None:
        parts = []
        for pair in pairs:
            now, before = self._columns(pair.now), self._columns(pair.before)
            shifter = (
                in_standard_units(self.panel, "productivity_shifter")[pair.before.rows, None]
                if self._has_productivity_shifter
                else None
            )
            if shifter is not None:
                now, before = np.hstack([now, shifter]), np.hstack([before, 0 * shifter])
            instruments = np.column_stack([before, *self._instruments(pair), *([] if shifter is None else [shifter])])
            parts.append([pair.net(each) for each in (now, before, instruments)])
        now, before, instruments = map(np.vstack, zip(*parts, strict=True))
        instruments = orthonormal(instruments)
        search = Search(now, before, instruments)
        found, others = search.choose(self._kappa)
        self.rho, self.a, weights = found.rho, found.a, np.append(1, -found.a)

        ratios = found.a[: self._kappa] if self.labor_ratio is None else np.array([found.a[0], self.labor_ratio])
        if not 1 + ratios.sum() > 0:
            raise RevprodError(
                "The elasticities do not sum to a positive number, so the instruments do not identify them "
                "on these data. If you have a wage bill, take labor's elasticity from it "
                "(flexible_labor='wage_bill'). Otherwise use the standard model, and report a range."
            )
        self.unit = self.settings.returns_to_scale / (1 + ratios.sum())
        self.elasticities, self.effects = self.unit * np.append(1, ratios), {}
        self.innovation_sd = self.unit * found.variance**0.5
        if self.settings.characteristic == "output":
            role = characteristic_role(self.panel, self.settings)
            self.effects["characteristic"] = self.unit * found.a[self._kappa + 1] / np.nanstd(self.panel.values(role))
        if self._has_productivity_shifter:
            spread = np.nanstd(self.panel.values("productivity_shifter"))
            self.effects["productivity_shifter"] = self.unit * found.a[-1] / spread

        errors = (now - found.rho * before) @ weights
        slopes = np.column_stack([(now - found.rho * before)[:, 1:], before @ weights])
        # A shifter's terms are their own instruments, and may be collinear, so an orthonormal basis replaces them.
        first = now.shape[1] - 1 - self._has_productivity_shifter - self._width
        own = orthonormal(slopes[:, first : first + self._width]) if self._width else slopes[:, :0]
        slopes = np.hstack([np.delete(slopes, slice(first, first + self._width), axis=1), own])
        known = inference(errors, slopes, instruments, cluster)
        # The range of θm comes from the objective, because sandwich errors are far too small if the model is rejected.
        level = found.j + 4 * max(1.0, found.j / max(instruments.shape[1] - slopes.shape[1], 1))
        near = [each for each in map(search.at, np.append(RHO_GRID, found.rho)) if each.j <= level]
        sums = [
            1 + each.a[: self._kappa].sum() + (self.labor_ratio or 0.0)
            for each in near
            if abs(each.rho - found.rho) < 0.2
        ]
        self.checks = {
            "kappa": float(found.a[self._kappa]),
            "kappa_se": np.sqrt(known.covariance[self._kappa, self._kappa]),
            "cragg_donald_f": known.cragg_donald_f,
            "overidentification_p": known.hansen_p,
            "materials_spread": np.ptp(1 / np.maximum(sums, 1.0)),
            "rival_solutions": len(others),
            "control_converged": found.rho < RHO_GRID[-1] - 1e-4,
        }

    def productivity(self, paths: Paths) -> Floats:
        return self.unit * self._columns(paths) @ np.append(1, -self.a[: len(self.a) - self._has_productivity_shifter])

    def known_growth(self, rows: Ints) -> Floats | float:
        if not self._has_productivity_shifter:
            return 0.0
        return self.effects["productivity_shifter"] * self.panel.values("productivity_shifter")[rows - 1]

    def output(self, rows: Ints) -> Floats:
        materials = self.materials[rows]
        if self.settings.regional_prices:
            price = self.panel.values("materials_price")[rows]
            materials = materials - within(price, self.panel.year[rows] - self.panel.years[0])
        output = np.column_stack([materials, self.inputs[rows]]) @ self.elasticities
        if self.settings.characteristic == "output" and self._characteristic is not None:
            output += self.unit * self.a[self._kappa + 1] * self._characteristic[rows]
        return output

    def control(self, paths: Paths) -> Floats:
        return self.unit * (paths.integrals[:, 0] - paths.distance * (1 + self.a[self._kappa] * paths.demand))


class Search:
    """A search for every local minimum of the objective in ρ. The first column of `now` and `before` is the outcome."""

    def __init__(self, now: Floats, before: Floats, instruments: Floats) -> None:
        both = np.hstack([now, before])
        self._projected, self._whole = instruments.T @ both, np.linalg.qr(both, mode="r") / np.sqrt(len(both))

    def at(self, rho: float) -> Candidate:
        projected, whole = (
            now - rho * before for now, before in (np.hsplit(self._projected, 2), np.hsplit(self._whole, 2))
        )
        weights = np.append(1, -(a := least_squares(projected[:, 1:], projected[:, 0])))
        return Candidate(rho, a, float(np.sum((projected @ weights) ** 2)), float(np.sum((whole @ weights) ** 2)))

    def choose(self, kappa: int) -> tuple[Candidate, list[Candidate]]:
        """Return the chosen minimum, and a list of the others that fit about as well as the best.

        Among those minima, the chosen one has κ nearest to its theoretical value of 0.
        """
        minima = []
        for (place,) in valleys(np.array([self.at(rho).objective for rho in RHO_GRID])):
            bounds = RHO_GRID[max(place - 1, 0)], RHO_GRID[min(place + 1, len(RHO_GRID) - 1)]
            found = minimize_scalar(lambda rho: self.at(rho).objective, bounds=bounds, options={"xatol": 1e-9})
            minima.append(self.at(float(found.x)))
        best = min(minima, key=lambda each: each.objective)
        close = [each for each in minima if each.j <= best.j + CLOSE and each.variance <= 4 * best.variance]
        chosen, *others = sorted(close, key=lambda each: abs(each.a[kappa]))
        return chosen, others
