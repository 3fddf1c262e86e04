"""The diagnostics of a fit whose step 2 is solved by integration, and the notes that they call for."""

import numpy as np

from revprod_engine.base.notes import Note
from revprod_engine.methods.revenue.diagnostics import measure_ranks, over_windows
from revprod_engine.methods.revenue.endogenous.moments import cragg_donald
from revprod_engine.methods.revenue.endogenous.step2_estimator import Step2Estimator
from revprod_engine.methods.revenue.sample import Window
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.yearly import RankPair, YearlySample
from revprod_engine.numerics.linear import orthonormal

WEAK = 10.0  # a Cragg–Donald F below this indicates weak instruments
HIGH_PERSISTENCE = 0.9  # above this ρ, lagged inputs are weak instruments for flexible labor
WIDEST_SPREAD = 0.15  # the largest acceptable range of θm among similar fits, as a share of the returns to scale


def measure_integrated(sample: YearlySample, ranks: list[RankPair], step_2: Step2Estimator) -> dict[str, float]:
    each = [measure_ranks(window, *pair, sample.settings) for window, pair in zip(sample.windows, ranks, strict=True)]
    checks = over_windows(each) | step_2.checks
    if sample.settings.characteristic == "demand":
        checks["characteristic_f"] = float(np.median([_step_1_strength(window) for window in sample.windows]))
    return checks


def _step_1_strength(window: Window) -> float:
    """Return the Cragg–Donald F of step 1's instruments for materials and the characteristic."""
    ones = np.ones(len(window.rows))
    instruments = orthonormal(np.column_stack([ones, window.instrument[0], window.instrument_shifter[0]]))
    return cragg_donald(np.column_stack([ones, window.materials[0], window.demand_shifter[0][:, 0]]), instruments)


def integrated_notes(checks: dict[str, float], rho: float, settings: RevenueSettings) -> list[Note]:
    signs, notes, labor = [], [], settings.flexible_labor
    if (spread := checks.get("materials_spread", 0.0)) > WIDEST_SPREAD:
        signs.append(
            f"materials elasticities that differ by {spread * settings.returns_to_scale:.2f} fit about equally well"
        )
    if labor in ("lags", "wage") and rho > HIGH_PERSISTENCE:
        signs.append(f"TFP is so persistent (ρ = {rho:.2f}) that lagged inputs are weak instruments for labor")
    if signs:
        remedy = "Do not report the elasticities, markups or welfare. "
        if labor in ("lags", "wage"):
            remedy += (
                "If you have a wage bill, take labor's elasticity from it (flexible_labor='wage_bill'). "
                "Otherwise report the standard model's range of elasticities."
            )
        else:
            remedy += "Add firms or years, or report the standard model's range of elasticities."
        cause = f"The elasticities are weakly identified: {', and '.join(signs)}."
        notes.append(Note("elasticities", cause, remedy, code="weak_identification"))
    if rivals := int(checks.get("rival_solutions", 0)):
        cause = (
            f"The moment conditions have {rivals + 1} solutions that fit about equally well. The model implies that "
            "the interaction of a firm's size and its demand shock has no effect on TFP, so we report the solution in "
            "which that effect is smallest. This rule usually picks the true solution in simulations, but not always."
        )
        remedy = "Run the bootstrap. If its estimates have more than one peak, do not report the elasticities."
        notes.append(Note("elasticities", cause, remedy, code="multiple_solutions"))
    if labor == "wage":
        cause = (
            "Wages are an instrument for labor, which assumes that they do not respond to the firm's TFP innovation."
        )
        notes.append(
            Note(
                "elasticities",
                cause,
                "Compare with the estimate that uses only lagged inputs as instruments (flexible_labor='lags').",
                "info",
                "wage_instrument",
            )
        )
    if labor == "wage_bill":
        cause = (
            "Labor's elasticity is set so that the median firm has no markdown. Only differences in markdowns "
            "between firms are estimated."
        )
        remedy = "To estimate the level of markdowns, use wages as an instrument (flexible_labor='wage')."
        notes.append(Note("elasticities", cause, remedy, "info", "markdown_normalized"))
    return notes
