"""Checks on steps 1 to 3, and the notes that they call for."""

import numpy as np
import pandas as pd

from revprod_engine.notes import Note
from revprod_engine.numerics.linear import orthonormal, residualise
from revprod_engine.numerics.splines import Spline
from revprod_engine.revenue.control import RUNAWAY, Control
from revprod_engine.revenue.ranks import Ranks
from revprod_engine.revenue.settings import RevenueSettings
from revprod_engine.revenue.technology import Technology
from revprod_engine.revenue.window import Window


def measure(
    window: Window, ranks: Ranks, lagged: Ranks, control: Control, technology: Technology, settings: RevenueSettings
) -> dict[str, float]:
    materials, instrument, n = window.materials[0], window.materials[2], len(window.rows)
    spline = Spline.at_quantiles(instrument, *settings.instrument_spline)
    unexplained = residualise(materials - materials.mean(), orthonormal(spline(instrument))).var() / materials.var()
    gaps = np.arange(1, n + 1) / n - np.sort(ranks.rank)
    return {
        "firms": n,
        "ranks_converged": ranks.converged and lagged.converged,
        "ranks_iterations": ranks.iterations + lagged.iterations,
        "ranks_objective": ranks.objective,
        "lagged_ranks_objective": lagged.objective,
        "smoothing_bandwidth": ranks.bandwidth,
        "instrument_f": (1 / max(unexplained, 1e-12) - 1) * (n - spline.size) / (spline.size - 1),
        "share_clipped": np.mean((ranks.rank == 0) | (ranks.rank == 1)),
        "rank_uniformity": max(gaps.max(), 1 / n - gaps.min()),
        "rank_instrument_correlation": np.corrcoef(ranks.rank, instrument)[0, 1],
        "control_converged": control.converged,
        "control_iterations": control.iterations,
        "log_likelihood": control.log_likelihood,
        "density_bandwidth": control.bandwidth,
        "control_simplified": control.simplified,
        "farthest_tfp": control.farthest_tfp,
        "share_flat_revenue": technology.share_flat,
    }


def review(checks: dict[str, float], params: pd.Series) -> list[Note]:
    """A note for each check that fails."""
    noise = 1 / np.sqrt(checks["firms"])
    again = "Do not use these estimates. Raise the iteration limit, or try fewer knots or a wider bandwidth."
    negative = [str(name) for name, value in params.items() if value < 0 and name != "rho"]
    findings = [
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
        (
            bool(negative),
            "elasticities",
            f"The elasticity of {' and of '.join(negative)} is negative.",
            "It is probably imprecise: compare other years, or try fewer knots.",
        ),
    ]
    return [Note(topic, cause, remedy) for failed, topic, cause, remedy in findings if failed]
