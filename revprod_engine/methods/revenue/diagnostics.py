"""Diagnostics of steps 1 to 3, and the notes that report any that fail."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import chain
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.base.notes import (
    HIGHEST_ELASTICITY,
    PLAUSIBLE_SCALE,
    Note,
    Topic,
    implausible_technology,
    negative_elasticities,
)
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.core.checked import FAULTS_IN_DATA
from revprod_engine.core.yearly import year_segments
from revprod_engine.methods.revenue.basis import Basis
from revprod_engine.methods.revenue.sample import Window
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.step1_ranks import Ranks
from revprod_engine.methods.revenue.step2_control import RUNAWAY, farthest
from revprod_engine.methods.revenue.step3_technology import WindowFit, revenue_excess
from revprod_engine.methods.revenue.tables import RevenueTables
from revprod_engine.numerics.calendar import moved
from revprod_engine.numerics.linear import orthonormal, residualize
from revprod_engine.panel.sample import Sample
from revprod_engine.panel.shares import log_materials_share, share_roles

LOWEST_SHARE = 0.03  # the lowest plausible materials share for the median firm
MOST_IMPOSSIBLE = 0.25  # the largest plausible fraction of rows with a materials share of 1 or more
# The largest accepted Kolmogorov–Smirnov distance of the demand ranks from uniform. On correctly specified `realistic`
# panels, the paper's bandwidth causes a smaller distance than this, which is harmless.
MOST_NONUNIFORMITY = 0.25
_IMPRECISE = "The estimate is probably imprecise. Compare other years, or try fewer knots."
_LITTLE_VARIATION = (
    "The capital and labor elasticities are then weakly identified, so do not report them. Estimate other years, "
    "and see whether the persistence falls below 1."
)
_ON_TECHNOLOGY = {"negative_elasticity", "implausible_elasticity", "implausible_returns_to_scale", "nonstationary_tfp"}
_INVALIDATING = {
    *FAULTS_IN_DATA,
    "weak_instruments",
    "weak_identification",
    "implausible_elasticity",
    "implausible_returns_to_scale",
    "negative_elasticity",
    "nonstationary_tfp",
    "median_markup_below_one",
    "implausible_materials_share",
    "implausible_labor_share",
    "impossible_materials_shares",
    "low_materials_share",
}

# With several estimated years, these diagnostics are summed or take their worst value. The others are averaged.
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
    return over_windows(
        [measure_ranks(fit.window, fit.ranks, fit.lagged, settings) | _measure_control(fit) for fit in fits]
    )


def over_windows(each: list[dict[str, float]]) -> dict[str, float]:
    found = {name: _OVER_WINDOWS.get(name, fmean)([checks[name] for checks in each]) for name in each[0]}
    return found | {"windows": len(each)}


def measure_ranks(window: Window, ranks: Ranks, lagged: Ranks, settings: RevenueSettings) -> dict[str, float]:
    n, points = len(window.rows), window.instrument_points()
    instruments = orthonormal(Basis.of(points, *settings.instrument_spline)(points))
    known = orthonormal(np.column_stack([np.ones(n), points.shifter]))
    total, unexplained = (residualize(window.materials[0], basis).var() for basis in (known, instruments))
    freedom = (n - instruments.shape[1]) / (instruments.shape[1] - known.shape[1])
    gaps = np.arange(1, n + 1) / n - np.sort(ranks.rank)
    return {
        "firms": n,
        "ranks_converged": ranks.converged and lagged.converged,
        "ranks_iterations": ranks.iterations + lagged.iterations,
        "ranks_objective": ranks.objective,
        "lagged_ranks_objective": lagged.objective,
        "smoothing_bandwidth": ranks.bandwidth,
        "instrument_f": float((total / max(unexplained, 1e-12) - 1) * freedom),
        "share_clipped": float(np.mean((ranks.rank == 0) | (ranks.rank == 1))),
        "rank_uniformity": max(gaps.max(), 1 / n - gaps.min()),
        "rank_instrument_correlation": np.corrcoef(ranks.rank, points.materials)[0, 1],
    }


def _measure_control(fit: WindowFit) -> dict[str, float]:
    control = fit.control
    return {
        "control_converged": control.converged,
        "control_iterations": control.iterations,
        "log_likelihood": control.log_likelihood,
        "density_bandwidth": control.bandwidth,
        "control_simplified": control.simplified,
        "farthest_tfp": control.farthest_tfp,
        "share_flat_revenue": float(np.mean(revenue_excess(fit) <= 0)),
    }


def farthest_in_its_year(firms: pd.DataFrame) -> float:
    years, tfp = year_segments(firms), firms["tfp"].to_numpy()
    return farthest(tfp - years.spread(years.sum(tfp) / years.sizes))


def review(checks: pd.Series) -> list[Note]:
    """Return a note for each diagnostic that fails."""
    noise = 1 / np.sqrt(checks.get("firms", checks.get("rows_fitted", 0)) / checks["windows"])
    again = "Do not use these estimates. Raise the iteration limit, or try fewer knots or a wider bandwidth."
    findings: list[tuple[Any, str, Topic, str, str]] = [
        (
            not checks["ranks_converged"],
            "not_converged",
            "convergence",
            "Step 1 (demand ranks) did not converge.",
            again,
        ),
        (
            not checks["control_converged"],
            "not_converged",
            "convergence",
            "Step 2 (control function) did not converge.",
            again,
        ),
        (
            checks["instrument_f"] < 10,
            "weak_instruments",
            "ranks",
            f"The instruments for materials are weak: the first-stage F is {checks['instrument_f']:.1f}, below 10.",
            "Every estimate may be biased. Use fewer knots or more firms.",
        ),
        (
            checks["share_clipped"] > 0.10,
            "clipped_demand_ranks",
            "ranks",
            f"{checks['share_clipped']:.0%} of firms lie outside the fitted revenue function, so their demand ranks "
            "are clipped to 0 or 1.",
            "Try a smaller smoothing bandwidth, or give the revenue function knots in the rank.",
        ),
        (
            checks["rank_uniformity"] > max(MOST_NONUNIFORMITY, 1.63 * noise),
            "nonuniform_demand_ranks",
            "ranks",
            "The demand ranks are not uniform, as the model requires (Kolmogorov–Smirnov distance "
            f"{checks['rank_uniformity']:.2f}).",
            "Try the auto preset or a smaller smoothing bandwidth, or give the revenue function knots in the rank.",
        ),
        (
            abs(checks["rank_instrument_correlation"]) > max(0.05, 2.58 * noise),
            "demand_ranks_correlated_with_instrument",
            "ranks",
            f"The demand ranks are correlated with the instrument ({checks['rank_instrument_correlation']:.2f}), but "
            "the model assumes that they are independent.",
            "Try more knots in the revenue function, or a smaller smoothing bandwidth.",
        ),
        (
            checks.get("share_flat_revenue", 0) > 0.10,
            "flat_revenue_function",
            "elasticities",
            f"For {checks.get('share_flat_revenue', 0):.0%} of firms, the elasticity of revenue to materials is below "
            "the materials share, which the model rules out. These firms lower the estimated materials elasticity.",
            "Try fewer knots or more trimming, and check the units of materials.",
        ),
        (
            checks.get("control_simplified"),
            "control_function_simplified",
            "elasticities",
            "One firm had an extreme TFP estimate, so the control function was re-estimated as a quadratic in "
            "materials.",
            "Check the data of the largest and smallest firms, or try fewer knots in the control function.",
        ),
        (
            checks["farthest_tfp"] > RUNAWAY,
            "extreme_tfp",
            "elasticities",
            f"One firm's TFP lies {checks['farthest_tfp']:.0f} robust standard deviations from the median, and may "
            "distort demand and welfare.",
            "Check that firm's data"
            + (", or try fewer knots in the control function." if "log_likelihood" in checks else "."),
        ),
    ]
    return [Note(topic, cause, remedy, code=code) for failed, code, topic, cause, remedy in findings if failed]


def invalidates_fit(note: Note) -> bool:
    """Return whether a note makes the estimates doubtful, whatever the specification tests find."""
    return note.level == "warning" and (note.topic == "convergence" or note.code in _INVALIDATING)


def search_notes(fits: list[WindowFit]) -> list[Note]:
    """Return a note if step 1's starting values led to different minima, or step 2 took many iterations."""
    signs = {
        "step 1": any(fit.ranks.rough or fit.lagged.rough for fit in fits),
        "step 2": any(fit.control.rough for fit in fits),
    }
    if not (steps := [step for step, rough in signs.items() if rough]):
        return []
    cause = (
        f"The search in {' and in '.join(steps)} may have stopped at a local optimum. Another optimum would usually "
        "change the elasticities by less than a standard error, but can change them by more."
    )
    return [Note("elasticities", cause, "Set extra starts to 20, and compare the estimates.", "info", "local_optimum")]


def share_notes(sample: Sample, windows: list[Window], span: int) -> list[Note]:
    """Return a warning if the materials shares are implausible, unless the panel already has such a warning."""
    panel = sample.panel
    shares = log_materials_share(panel)[
        (panel.year > moved(windows[0].year, -span * panel.step)) & (panel.year <= windows[-1].year)
    ]
    impossible, lowest = np.mean(shares[np.isfinite(shares)] >= 0), min(windows, key=lambda w: np.median(w.share))
    if impossible > MOST_IMPOSSIBLE:
        code = "impossible_materials_shares"
        cause = (
            f"Materials cost as much as revenue or more in {impossible:.0%} of the rows, which is implausible. Those "
            "rows are dropped, so the estimates describe only the firms with the lowest shares."
        )
    elif (median := float(np.median(lowest.share))) < LOWEST_SHARE:
        code = "low_materials_share"
        cause = (
            f"The median firm's materials share in {lowest.year} is {100 * median:.2g}%, which is implausible: 20% to "
            "80% is usual. Markups are the materials elasticity divided by this share."
        )
    else:
        return []
    if any(note.code == "implausible_materials_share" for note in panel.warnings):
        return []
    columns = in_a_sentence(repr(panel.columns[role]) for role in share_roles(panel))
    remedy = f"Do not rely on these estimates. Check the units of {columns}, and that revenue is not value added."
    return [Note("data", cause, remedy, code=code)]


def with_technology_notes(
    notes: Iterable[Note], params: pd.Series, tables: RevenueTables, inputs: list[str]
) -> list[Note]:
    """Return the notes, with those about the elasticities and the persistence of TFP updated for these estimates."""
    kept = [note for note in notes if note.code not in _ON_TECHNOLOGY]
    years = {0: params.to_dict()} if tables.years is None else tables.years.T.to_dict()
    scale = fmean(sum(found[name] for name in inputs) for found in years.values())
    unusual, explosive = {}, {}
    for year, found in years.items():
        curve = tables.materials_curve
        curve = curve if curve is None or tables.years is None else curve[curve["year"] == year]
        unusual[year] = _unusual({name: found[name] for name in inputs}, curve, scale)
        cause = f"TFP appears to be nonstationary: its estimated persistence (ρ) is {found['rho']:.2f}."
        nonstationary = Note("elasticities", cause, _LITTLE_VARIATION, code="nonstationary_tfp")
        explosive[year] = [nonstationary] if abs(found["rho"]) >= 1 else []
    return [*kept, *_as_one(explosive), *_as_one(unusual)]


def _unusual(elasticities: dict[str, float], curve: pd.DataFrame | None, scale: float) -> list[Note]:
    """Return warnings about one year's elasticities. `scale` is the assumed mean returns to scale over the years."""
    notes = negative_elasticities(elasticities, remedy=_IMPRECISE)
    notes += implausible_technology(elasticities, scale_is_estimated=False)
    if not PLAUSIBLE_SCALE[0] <= (own := sum(elasticities.values())) / scale <= PLAUSIBLE_SCALE[1]:
        cause = f"Returns to scale of {own:.2f} are implausibly far from the assumed average of {scale:.3g}."
        remedy = "Pool the years, or hold the returns to scale constant over time (common_scale='returns_to_scale')."
        notes.append(Note("elasticities", cause, remedy, code="implausible_returns_to_scale"))
    highest = HIGHEST_ELASTICITY * max(own, 1.0)
    if curve is not None and 0 <= elasticities["materials"] <= highest:
        low, high = curve["elasticity"].min(), curve["elasticity"].max()
        if low < 0 or high > highest:
            cause = f"Across firms the materials elasticity ranges from {low:.2f} to {high:.2f}, which is implausible."
            remedy = "Do not rely on the markups of the smallest and largest firms. Try a Cobb-Douglas technology."
            notes.append(Note("elasticities", cause, remedy, code="implausible_elasticity"))
    return notes


def _as_one(by_year: Mapping[Any, list[Note]]) -> list[Note]:
    """Merge the years' warnings into one, with the code and remedy of the most serious.

    Each cause names its years, unless it applies to all of them.
    """
    years: dict[str, list[str]] = {}
    for year, notes in by_year.items():
        for note in notes:
            years.setdefault(note.cause, []).append(str(year))
    causes = [cause if len(of) == len(by_year) else f"In {', '.join(of)}: {cause}" for cause, of in years.items()]
    notes = sorted(chain(*by_year.values()), key=lambda note: note.code == "negative_elasticity")
    return [replace(notes[0], cause=" ".join(causes))] if notes else []
