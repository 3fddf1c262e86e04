"""Checks on steps 1 to 3, and the notes that they call for."""

from collections.abc import Callable
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.core.notes import Note, Topic, negative_elasticities
from revprod_engine.methods.revenue.basis import Basis
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.step2_control import RUNAWAY
from revprod_engine.methods.revenue.step3_technology import WindowFit, revenue_excess
from revprod_engine.numerics.linear import orthonormal, residualise

# Over several windows a check is summed, or taken at its worst; any other is averaged.
_OVER_WINDOWS: dict[str, Callable[[list[float]], float]] = {
    "firms": sum,
    "ranks_converged": min,
    "ranks_iterations": sum,
    "instrument_f": min,
    "control_converged": min,
    "control_iterations": sum,
    "control_simplified": max,
    "farthest_tfp": max,
}


def measure(fits: list[WindowFit], settings: RevenueSettings) -> dict[str, float]:
    each = [_measure(fit, settings) for fit in fits]
    return {name: _OVER_WINDOWS.get(name, fmean)([checks[name] for checks in each]) for name in each[0]} | {
        "windows": len(fits)
    }


def _measure(fit: WindowFit, settings: RevenueSettings) -> dict[str, float]:
    window, ranks, lagged, control = fit.window, fit.ranks, fit.lagged, fit.control
    n, points = len(window.rows), window.instrument_points()
    instruments = orthonormal(Basis.of(points, *settings.instrument_spline)(points))
    known = orthonormal(np.column_stack([np.ones(n), points.shifter]))
    total, unexplained = (residualise(window.materials[0], basis).var() for basis in (known, instruments))
    freedom = (n - instruments.shape[1]) / (instruments.shape[1] - known.shape[1])
    gaps = np.arange(1, n + 1) / n - np.sort(ranks.rank)
    return {
        "firms": n,
        "ranks_converged": ranks.converged and lagged.converged,
        "ranks_iterations": ranks.iterations + lagged.iterations,
        "ranks_objective": ranks.objective,
        "lagged_ranks_objective": lagged.objective,
        "smoothing_bandwidth": ranks.bandwidth,
        "instrument_f": (total / max(unexplained, 1e-12) - 1) * freedom,
        "share_clipped": np.mean((ranks.rank == 0) | (ranks.rank == 1)),
        "rank_uniformity": max(gaps.max(), 1 / n - gaps.min()),
        "rank_instrument_correlation": np.corrcoef(ranks.rank, points.materials)[0, 1],
        "control_converged": control.converged,
        "control_iterations": control.iterations,
        "log_likelihood": control.log_likelihood,
        "density_bandwidth": control.bandwidth,
        "control_simplified": control.simplified,
        "farthest_tfp": control.farthest_tfp,
        "share_flat_revenue": np.mean(revenue_excess(fit) <= 0),
    }


def review(checks: dict[str, float], params: pd.Series, inputs: list[str]) -> list[Note]:
    """A note for each check that fails."""
    noise = 1 / np.sqrt(checks["firms"] / checks["windows"])
    again = "Do not use these estimates. Raise the iteration limit, or try fewer knots or a wider bandwidth."
    findings: list[tuple[Any, Topic, str, str]] = [
        (not checks["ranks_converged"], "convergence", "Step 1 (demand ranks) did not converge.", again),
        (not checks["control_converged"], "convergence", "Step 2 (control function) did not converge.", again),
        (
            checks["instrument_f"] < 10,
            "ranks",
            f"The instruments are weak: they predict materials with F = {checks['instrument_f']:.1f}, below 10.",
            "Every estimate may be biased. Use fewer knots or more firms.",
        ),
        (
            checks["share_clipped"] > 0.10,
            "ranks",
            f"{checks['share_clipped']:.0%} of firms lie outside the fitted revenue function, so their demand ranks "
            "are clipped to 0 or 1.",
            "Try a smaller smoothing bandwidth, or a spline in the rank.",
        ),
        (
            checks["rank_uniformity"] > max(0.05, 1.63 * noise),
            "ranks",
            f"The demand ranks are not uniform: their distribution is off by up to {checks['rank_uniformity']:.2f}.",
            "Try a smaller smoothing bandwidth, or a spline in the rank.",
        ),
        (
            abs(checks["rank_instrument_correlation"]) > max(0.05, 2.58 * noise),
            "ranks",
            f"The demand ranks correlate with the instrument ({checks['rank_instrument_correlation']:.2f}), "
            "though the model makes them independent.",
            "Try more knots in φ, or a smaller smoothing bandwidth.",
        ),
        (
            checks["share_flat_revenue"] > 0.10,
            "elasticities",
            f"At {checks['share_flat_revenue']:.0%} of firms revenue rises with materials by less than the materials "
            "share, which the model rules out. They pull the materials elasticity down.",
            "Try fewer knots or more trimming, and check the units of materials.",
        ),
        (
            checks["control_simplified"],
            "elasticities",
            "One firm lies so far from the others that the spline for λ gave it a runaway TFP, so λ was fitted again "
            "as a quadratic in materials.",
            "Look at the largest and smallest firms, or try fewer knots for λ.",
        ),
        (
            checks["farthest_tfp"] > RUNAWAY,
            "elasticities",
            f"One firm's TFP lies {checks['farthest_tfp']:.0f} robust standard deviations from the median, and may "
            "distort demand and welfare.",
            "Check that firm's data, or try fewer knots for λ.",
        ),
        (
            params["rho"] >= 1,
            "elasticities",
            f"TFP is estimated not to revert to its mean (ρ = {params['rho']:.2f}).",
            "The capital and labor elasticities then rest on little variation: compare other years.",
        ),
    ]
    notes = [Note(topic, cause, remedy) for failed, topic, cause, remedy in findings if failed]
    imprecise = "It is probably imprecise: compare other years, or try fewer knots."
    return notes + negative_elasticities(params[inputs].to_dict(), remedy=imprecise)
