"""The diagnostics of an integrated fit, and the notes that they call for."""

import numpy as np

from revprod_engine.base.notes import Note
from revprod_engine.methods.revenue.diagnostics import measure_ranks, over_windows
from revprod_engine.methods.revenue.endogenous.moments import cragg_donald
from revprod_engine.methods.revenue.endogenous.step2_estimator import Step2Estimator
from revprod_engine.methods.revenue.sample import Window
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.yearly import RankPair, YearlySample
from revprod_engine.numerics.linear import orthonormal

WEAK = 10.0  # Cragg and Donald's F
LASTING = 0.9  # ρ, beyond which last year's inputs say little about flexible labor
WIDEST = 0.15  # spread of θm, as a share of the returns to scale


def measure_integrated(sample: YearlySample, ranks: list[RankPair], route: Step2Estimator) -> dict[str, float]:
    each = [measure_ranks(window, *pair, sample.settings) for window, pair in zip(sample.windows, ranks, strict=True)]
    checks = over_windows(each) | route.checks
    if sample.settings.characteristic == "demand":
        checks["characteristic_f"] = float(np.median([_step_1_strength(window) for window in sample.windows]))
    return checks


def _step_1_strength(window: Window) -> float:
    """How well step 1's instruments predict materials and the characteristic apart."""
    ones = np.ones(len(window.rows))
    instruments = orthonormal(np.column_stack([ones, window.instrument[0], window.instrument_shifter[0]]))
    return cragg_donald(np.column_stack([ones, window.materials[0], window.demand_shifter[0][:, 0]]), instruments)


def integrated_notes(checks: dict[str, float], rho: float, settings: RevenueSettings) -> list[Note]:
    signs, notes, labor = [], [], settings.flexible_labor
    if (spread := checks.get("materials_spread", 0.0)) > WIDEST:
        signs.append(
            f"values for materials that lie {spread * settings.returns_to_scale:.2f} apart fit about equally well"
        )
    if labor in ("lags", "wage") and rho > LASTING:
        signs.append(f"TFP is so lasting (ρ = {rho:.2f}) that past inputs say little about this year's labor")
    if signs:
        remedy = "Do not quote them, nor markups or welfare. "
        if labor in ("lags", "wage"):
            remedy += (
                "If you have a wage bill, take labor's elasticity from it (flexible_labor='wage_bill'). "
                "Otherwise report the usual model's range."
            )
        else:
            remedy += "Add firms or years, or report the usual model's range."
        cause = f"The elasticities are not pinned down: {', and '.join(signs)}."
        notes.append(Note("elasticities", cause, remedy, code="weak_identification"))
    if rivals := int(checks.get("rival_solutions", 0)):
        cause = (
            f"{rivals + 1} solutions fit about equally well. The one reported has κ nearest to the theory's 0, which "
            "is the right one in most simulated panels."
        )
        remedy = "Bootstrap it, and see whether the draws form two clusters."
        notes.append(Note("elasticities", cause, remedy, code="multiple_solutions"))
    if labor == "wage":
        cause = "Wages are an instrument for labor, which assumes that they do not respond to a firm's news on TFP."
        notes.append(Note("elasticities", cause, "Compare with flexible_labor='lags'.", "info", "wage_instrument"))
    if labor == "wage_bill":
        cause = (
            "Labor's elasticity is set so that the median firm has no markdown. Only differences in it are estimated."
        )
        remedy = "To estimate its level, use wages as an instrument (flexible_labor='wage')."
        notes.append(Note("elasticities", cause, remedy, "info", "markdown_normalized"))
    return notes
