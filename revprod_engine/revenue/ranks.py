"""Step 1: the rank of each firm's demand shock, from an instrumental quantile regression of revenue on materials."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from revprod_engine.arrays import Floats
from revprod_engine.errors import RevprodError
from revprod_engine.numerics.ivqr import QuantileMoments, Rows
from revprod_engine.numerics.kernels import rule_of_thumb
from revprod_engine.numerics.linear import least_squares, whitener
from revprod_engine.numerics.newton import Inequalities, minimise_squares
from revprod_engine.numerics.roots import solve_decreasing
from revprod_engine.numerics.splines import Spline, quantiles_of
from revprod_engine.revenue.settings import RevenueSettings

LEAST_SLOPE = 1e-4  # stands for "strictly increasing"
TOLERANCE = 1e-8
SCOUTING_QUANTILES = np.array([1, 3, 8, 18, 33, 50, 67, 82, 92, 97, 99]) / 100


@dataclass(frozen=True)
class Surface:
    """A function of log materials and the demand rank, as a tensor product of splines."""

    in_materials: Spline
    in_rank: Spline
    coefficients: Floats  # (in_materials.size, in_rank.size)

    def __call__(self, materials: Floats, rank: Floats, derivative: int = 0) -> Floats:
        """The value at each pair, or a derivative in materials."""
        return np.einsum("ij,ij->i", self.in_materials(materials, derivative) @ self.coefficients, self.in_rank(rank))


@dataclass(frozen=True)
class Ranks:
    revenue_function: Surface  # φ
    rank: Floats  # (n,) û
    bandwidth: float
    objective: float
    iterations: int
    converged: bool


def estimate_ranks(revenue: Floats, materials: Floats, instrument: Floats, settings: RevenueSettings) -> Ranks:
    """Fit the increasing function φ with r = φ(m, u) and u uniform given the instrument, and invert it."""
    in_materials = Spline.at_quantiles(materials, settings.revenue_knots, settings.revenue_degree)
    in_rank = Spline(np.linspace(0, 1, (settings.rank_knots or 0) + 2), settings.rank_degree)
    instruments = Spline.at_quantiles(instrument, *settings.instrument_spline)(instrument)
    if instruments.shape[1] < in_materials.size:
        raise RevprodError(
            f"Step 1 has {instruments.shape[1]} instruments for {in_materials.size} terms in materials, so φ is not "
            "identified. Give the instrument at least as many knots and as high a degree as φ."
        )
    quantiles = np.arange(1, settings.quantiles) / settings.quantiles
    basis, rank_basis, level = in_materials(materials), in_rank(quantiles), revenue.mean()
    expand = _parameters(basis, rank_basis, quantiles, restricted=settings.rank_knots is None)
    limits = _monotonicity(in_materials, in_rank, materials, expand)
    rule = rule_of_thumb(len(revenue)) * float(revenue.std())
    bandwidth = settings.smoothing_bandwidth or settings.smoothing_multiple * rule
    # A narrow kernel makes the objective rough, so approach it from the rule of thumb by halves.
    stages = bandwidth * 2.0 ** np.arange(max(int(np.log2(rule / bandwidth) + 1e-9), 0), -1, -1)

    # The few firms at the ends of materials make local minima. Several starts race on a few of the quantiles.
    few = np.unique(np.abs(quantiles[:, None] - SCOUTING_QUANTILES).argmin(axis=0))
    rows = Rows.of(revenue - level, basis, instruments)
    scout = QuantileMoments(rows, quantiles[few], rank_basis[few], expand)
    guess = _first_guess(revenue - level, materials, in_materials, rank_basis, quantiles)
    starts = least_squares(expand, _variations(guess, rule)).T
    objective, most = partial(scout.at, bandwidth=stages[0]), min(settings.max_iterations, 25)
    found = min((minimise_squares(objective, a, limits, 3e-4, most) for a in starts), key=lambda fit: fit.point.value)

    moments = QuantileMoments(rows, quantiles, rank_basis, expand)
    a, iterations = found.point.x, found.iterations
    for stage in stages:
        objective, tolerance = partial(moments.at, bandwidth=stage), TOLERANCE if stage == bandwidth else 1e-4
        found = minimise_squares(objective, a, limits, tolerance, settings.max_iterations, near=True)
        a, iterations = found.point.x, iterations + found.iterations

    coefficients = (expand @ a).reshape(in_materials.size, in_rank.size)
    rank, inverted = _invert(basis @ coefficients, in_rank, revenue - level)
    surface = Surface(in_materials, in_rank, coefficients + level)
    return Ranks(surface, rank, bandwidth, found.point.value, iterations, found.converged and inverted)


def _parameters(basis: Floats, rank_basis: Floats, quantiles: Floats, restricted: bool) -> Floats:
    """The map from free parameters to φ's coefficients, scaled so that a unit of each moves φ equally.

    In the restricted form the highest power of τ has one coefficient for all m.
    """
    terms, ranks = basis.shape[1], rank_basis.shape[1]
    expand = np.eye(terms * ranks)
    if restricted:
        powers = least_squares(rank_basis, np.vander(quantiles, ranks, increasing=True))
        expand = np.hstack([np.kron(np.eye(terms), powers[:, :-1]), np.kron(np.ones((terms, 1)), powers[:, -1:])])
    roots = [np.linalg.qr(part, mode="r") / np.sqrt(len(part)) for part in (basis, rank_basis)]
    return expand @ whitener(np.kron(roots[0], roots[1]) @ expand)


def constraint_grid(materials: Floats) -> tuple[Floats, Floats]:
    """Where φ is held increasing: at even steps of materials, at its quantiles, and at even steps of the rank."""
    even = np.linspace(materials.min(), materials.max(), 15)
    return np.concatenate([even, quantiles_of(materials, np.linspace(0.05, 0.95, 10))]), np.linspace(0, 1, 21)


def _monotonicity(in_materials: Spline, in_rank: Spline, materials: Floats, expand: Floats) -> Inequalities:
    m, tau = constraint_grid(materials)
    by_term = expand.reshape(in_materials.size, -1)
    slopes = [in_rank(tau, 1 - k) @ (in_materials(m, k) @ by_term).reshape(len(m), in_rank.size, -1) for k in (0, 1)]
    return Inequalities(np.concatenate(slopes).reshape(-1, expand.shape[1]), LEAST_SLOPE)


def _first_guess(
    revenue: Floats, materials: Floats, in_materials: Spline, rank_basis: Floats, quantiles: Floats
) -> Floats:
    """The OLS line of r on m, plus an increasing curve through its residuals' quantiles."""
    centred = materials - materials.mean()
    slope = float(centred @ revenue / (centred @ centred))
    if slope < 0.01:
        raise RevprodError(
            f"Revenue does not rise with materials in this sample (the slope in logs is {slope:.2f}), as the model "
            "requires. Check which columns are mapped to the two, and whether they are in logs."
        )
    residuals = revenue - slope * centred
    if residuals.std() < 1e-6:
        raise RevprodError(
            "Revenue is an exact function of materials in this sample, so there is no demand shock to rank. "
            "Check that neither column was computed from the other."
        )
    in_rank = least_squares(rank_basis, quantiles_of(residuals, quantiles))
    # B-spline coefficients that rise give a curve that rises.
    rising = np.cumsum(np.maximum(np.diff(in_rank, prepend=in_rank[0]), max(0.05 * residuals.std(), LEAST_SLOPE)))
    return slope * (in_materials.line - materials.mean())[:, None] + rising + (in_rank - rising).mean()


def _variations(guess: Floats, step: float) -> Floats:
    """Starts, a column each: the guess, the guess with its quantiles further apart, and with both its ends lower."""
    middle, lowered = guess.mean(axis=1, keepdims=True), guess.copy()
    lowered[[0, -1]] -= min(step, np.diff(guess[-2:, 0])[0] / 2)
    return np.column_stack([start.ravel() for start in (guess, middle + 1.6 * (guess - middle), lowered)])


def _invert(curves: Floats, in_rank: Spline, revenue: Floats) -> tuple[Floats, bool]:
    """The rank at which each firm's curve reaches its revenue, clipped to [0, 1]."""
    rank = (revenue >= curves[:, -1]).astype(float)
    inside = (curves[:, 0] < revenue) & (revenue < curves[:, -1])
    curves, revenue = curves[inside], revenue[inside]

    def shortfall(tau: Floats) -> tuple[Floats, Floats]:
        return revenue - np.einsum("ij,ij->i", curves, in_rank(tau)), -np.einsum("ij,ij->i", curves, in_rank(tau, 1))

    rank[inside], found = solve_decreasing(shortfall, (revenue - curves[:, 0]) / (curves[:, -1] - curves[:, 0]), 0, 1)
    return rank, found
