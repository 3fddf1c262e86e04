"""Step 3: recover the elasticities, markups and TFP from the results of steps 1 and 2, in one year or several."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.revenue.sample import Window
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.step1_ranks import Ranks
from revprod_engine.methods.revenue.step2_control import Control, fixed_terms
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.quantreg import quantile_regression
from revprod_engine.numerics.splines import Spline, quantiles_of
from revprod_engine.welfare.technology import MaterialsCurve

RHO_GRID = np.linspace(-1, 2, 61)
FLAT_TAILS = 0.025  # the fraction of firms in each tail of materials over which a flexible elasticity is constant


@dataclass(frozen=True)
class WindowFit:
    window: Window
    ranks: Ranks
    lagged: Ranks
    control: Control


def reference_inputs(windows: list[Window]) -> Floats:
    """Return the medians of log materials, capital and labor."""
    return np.median(np.vstack([np.column_stack([w.materials[0], w.fixed_inputs[0]]) for w in windows]), axis=0)


def pool(fits: list[WindowFit]) -> tuple[Floats, float, bool]:
    """Return coefficients and a ρ common to all years, by nonlinear least squares, and whether the search converged.

    Each year's control function is in standard deviations of that year's TFP innovation. It is also net of that year's
    lagged splines, which absorb the year effects.
    """
    if len(fits) == 1:
        return fits[0].control.coefficients, fits[0].control.rho, True
    stacked = np.asarray(np.linalg.qr(np.vstack([np.column_stack(fit.control.net) for fit in fits]), mode="r"))
    level, (current, lagged) = stacked[:, 0], np.split(stacked[:, 1:], 2, axis=1)

    def regress(rho: float) -> tuple[Floats, float]:
        coefficients = np.linalg.lstsq(current - rho * lagged, level, rcond=None)[0]
        return coefficients, float(np.sum((level - (current - rho * lagged) @ coefficients) ** 2))

    best = int(np.argmin([regress(rho)[1] for rho in RHO_GRID]))
    bounds = RHO_GRID[max(best - 1, 0)], RHO_GRID[min(best + 1, len(RHO_GRID) - 1)]
    rho = float(minimize_scalar(lambda rho: regress(rho)[1], bounds=bounds, options={"xatol": 1e-9}).x)
    return regress(rho)[0], rho, 0 < best < len(RHO_GRID) - 1


@dataclass(frozen=True)
class Technology:
    """One year's production function. `unit`, the s.d. of the TFP innovation, converts step 2's scale to log output."""

    fit: WindowFit
    curve: MaterialsCurve  # in step 2's scale
    coefficients: Floats  # in step 2's scale
    rho: float
    reference: Floats
    converged: bool
    stretch: float = 1.0  # rescales λ to agree with the pooled materials elasticity
    unit: float = 1.0

    @property
    def elasticities(self) -> Floats:
        """The output elasticities of materials, capital and labor, at the reference inputs."""
        fixed = self.coefficients[: len(self.reference) - 1]
        return self.unit * np.append(self.curve.elasticity(self.reference[:1]), fixed)

    @property
    def shifter_effect(self) -> Floats:
        return self.unit * self.coefficients[len(self.coefficients) - self.fit.window.productivity_shifter.shape[1] :]

    def materials_elasticity(self, materials: Floats) -> Floats:
        return self.unit * self.curve.elasticity(materials)

    def firms(self, settings: RevenueSettings) -> tuple[Floats, Floats, Floats]:
        """Return TFP with mean zero, the materials elasticity, and log output relative to the reference inputs."""
        window, materials = self.fit.window, self.fit.window.materials[0]
        terms = fixed_terms(window.fixed_inputs[0], self.reference, settings)
        fixed = terms @ self.coefficients[: terms.shape[1]]
        tfp = self.stretch * self.fit.control.function(window.points(), self.fit.ranks.rank) - fixed
        tfp -= tfp.mean()
        output = self.curve(materials) - self.curve(self.reference[:1]) + fixed + tfp
        return self.unit * tfp, self.materials_elasticity(materials), self.unit * output


def revenue_excess(fit: WindowFit) -> Floats:
    """Return ∂φ/∂m - s, the slope of the revenue function minus the materials share. The model makes it positive."""
    return fit.ranks.revenue_function(fit.window.points(), fit.ranks.rank, 1) - fit.window.share


def recover_technologies(fits: list[WindowFit], reference: Floats, settings: RevenueSettings) -> list[Technology]:
    """Return each year's technology, scaled to the assumed mean returns to scale. Pooled years share one."""
    groups = [fits] if settings.fit_kind.common_technology else [[fit] for fit in fits]
    found = [each for group in groups for each in _unscaled(group, reference, settings)]
    table = np.array([each.elasticities for each in found])
    sums = table.sum(axis=1)
    common = {"innovation_variance": np.ones(len(found)), "materials": table[:, 0], "capital": table[:, 1]}
    held = (common | {"labor": table[:, 2:].sum(axis=1)}).get(settings.common_scale, sums)
    if not settings.fit_kind.common_technology and held.min() <= 0:
        raise RevprodError(
            f"The {settings.common_scale} elasticity is not positive in {found[int(held.argmin())].fit.window.year}, "
            "so it cannot set a common scale. Choose the materials elasticity or the returns to scale as the common "
            "scale."
        )
    units = settings.returns_to_scale / (held * np.mean(sums / held))
    return [replace(each, unit=float(unit)) for each, unit in zip(found, units, strict=True)]


def _unscaled(fits: list[WindowFit], reference: Floats, settings: RevenueSettings) -> list[Technology]:
    """Return the technologies in step 2's scale.

    The first-order condition gives the materials elasticity as s·∂λ/∂m ÷ (∂φ/∂m - s) at every firm.
    """
    excess = np.concatenate([revenue_excess(fit) for fit in fits])
    slopes = [fit.control.function(fit.window.points(), fit.ranks.rank, 1) * fit.window.share for fit in fits]
    terms = np.concatenate(slopes) / np.where(excess == 0, 1e-300, excess)
    coefficients, rho, converged = pool(fits)
    curve = MaterialsCurve.constant(float(np.median(terms)))
    if settings.technology == "flexible":
        materials = np.concatenate([fit.window.materials[0] for fit in fits])
        materials = materials.clip(*quantiles_of(materials, [FLAT_TAILS, 1 - FLAT_TAILS]))
        spline = Spline.at_quantiles(materials, settings.technology_knots, 1)
        # Clipping outliers leaves the median unchanged, and keeps them from distorting the solver's tolerance.
        reach = 1000 * np.median(np.abs(terms))
        values, solved = quantile_regression(spline(materials), terms.clip(-reach, reach), 0.5)
        curve, converged = MaterialsCurve(spline.breaks, values), converged and solved
    # One year's sd(ξ) gives an imprecise scale for its λ. For TFP, λ is rescaled to agree with the pooled materials
    # elasticity, which keeps each year's outputs consistent with its revenues and markups.
    parts = np.split(terms, np.cumsum([len(part) for part in slopes])[:-1])
    found = []
    for fit, part in zip(fits, parts, strict=True):
        own = float(np.median(part / curve.elasticity(fit.window.materials[0]))) if len(fits) > 1 else 1.0
        found.append(Technology(fit, curve, coefficients, rho, reference, converged, 1 / own if own > 0 else 1.0))
    if not found[0].elasticities.sum() > 0:
        years = "–".join(dict.fromkeys(str(fit.window.year) for fit in (fits[0], fits[-1])))
        raise RevprodError(
            f"The elasticities of {years} do not sum to a positive number, so they cannot be scaled to the assumed "
            f"returns to scale. For {np.mean(excess <= 0):.0%} of firms, the elasticity of revenue to materials is "
            "below the materials share. Check the columns and their units, or try fewer knots or another year."
        )
    return found
