"""The tests of a proxy method, from its diagnostics. The quantile proxy estimator shares them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.core.checked import LEVEL, Check
from revprod_engine.core.grades import Remedy
from revprod_engine.methods.classical.instrument_strength import WEAK, weak_notes
from revprod_engine.methods.classical.settings import ProxySettings
from revprod_engine.numerics.arrays import Floats

LEVELS = ["capital_by_default", "capital_by_labor", "capital_gap"]
SMALL_GAP = 0.05  # in capital's elasticity: a large panel detects smaller ones, which do not matter
LASTING = 0.2  # the autocorrelation of the first stage's residual
RUNAWAY = 5.0  # an elasticity beyond which a bootstrap draw has failed
LAGGED_LABOR = Remedy("Instrument capital with lagged labor", {"capital_instrument": "lagged_labor"})
PREDETERMINED = Remedy("Treat labor as set a year ahead", {"labor_timing": "predetermined"})


def proxy_tests(
    settings: ProxySettings, found: pd.Series, inputs: Sequence[str], figures: tuple[str, ...], further: int = 0
) -> dict[str, Check]:
    """`inputs` have an elasticity, and the last `further` of them follow labor. `figures` rest on the elasticities."""
    labor = len(inputs) - further - list(inputs).index("capital") - 1
    if settings.method == "acf":
        return {"weak_instruments": _acf_strength(settings, found, inputs, figures, labor)}
    if settings.method == "wooldridge":
        return {}
    used = settings.capital_instrument == "lagged_labor"
    tests = {"capital_error": _capital_error(found, used, labor > 0, figures)}
    if used and np.isfinite(strength := found.get("lagged_labor_f", np.nan)):
        remedy = "Last year's labor says little about capital here. Report the default estimate too."
        tests["weak_instruments"] = _strength({"capital": strength}, remedy, figures)
    return tests


def _strength(strengths: dict[str, float], remedy: str, figures: tuple[str, ...]) -> Check:
    listed = ", ".join(f"{value:,.0f} for {name}" for name, value in strengths.items())
    finding = f"The conditional F is {listed}, and below {WEAK:g} is weak."
    warning = next(iter(weak_notes(strengths, remedy)), None)
    return Check("Are the instruments strong enough?", figures, min(strengths.values()), WEAK, finding, warning)


def _acf_strength(
    settings: ProxySettings, found: pd.Series, inputs: Sequence[str], figures: tuple[str, ...], labor: int
) -> Check:
    if "instrument_f" not in found:
        return Check.lacking("Are the instruments strong enough?", figures)
    gross, strengths = inputs[0] == "materials", {name: found[f"{name}_instrument_f"] for name in inputs}
    steps = ["Compare with GNR" if gross else "Compare with LP", "add firms or years"]
    if labor > 1:
        steps.append("sum the kinds of labor into one column")
    if settings.technology == "translog":
        steps.append("use a Cobb-Douglas technology")
    remedy = f"{', '.join(steps[:-1])}, or {steps[-1]}."
    if not (offer := if_labor_is_set_ahead(settings, inputs)):
        return _strength(strengths, remedy, figures)
    check = _strength(
        strengths,
        f"{remedy} If firms hire a year ahead, treat labor as predetermined (labor_timing='predetermined').",
        figures,
    )
    return replace(check, remedy=offer)


def if_labor_is_set_ahead(settings: ProxySettings, inputs: Sequence[str]) -> Remedy | None:
    flexible = settings.method == "acf" and settings.labor_timing == "flexible"
    return PREDETERMINED if flexible and inputs[-1] != "capital" else None


def _capital_error(found: pd.Series, used: bool, has_labor: bool, figures: tuple[str, ...]) -> Check:
    question = "Is capital's elasticity the same with last year's labor as its instrument?"
    if np.isnan(p_value := found.get("capital_gap_p", np.nan)):
        return Check.lacking(question, figures, "a fit that converges" if has_labor else "labor")
    default, other, gap = found.reindex(LEVELS)
    if np.isnan(gap):
        if p_value >= LEVEL:
            return Check.lacking(question, figures, "labor that says more about capital")
        cause = "Last year's labor predicts this year's innovation to productivity, at every elasticity of capital."
        remedy = "The inputs may be recorded with error. Compare other methods."
        warning = Note("elasticities", cause, remedy, code="predictable_innovation")
        return Check(question, figures, p_value, LEVEL, cause, warning, None, p_value)
    finding = f"Capital's elasticity is {default:.2f} by default, and {other:.2f} with last year's labor as instrument."
    finding = finding.replace("-", "−")
    if p_value >= LEVEL or abs(gap) <= SMALL_GAP:
        return Check(question, figures, gap, SMALL_GAP, finding, p_value=p_value)
    if gap < 0:
        cause, offer = f"{finding} Recording error in capital would not explain a fall.", None
        step = "Report both. Materials may be a poor proxy, or labor may answer to news of later productivity."
    else:
        cause, offer = f"{finding} Recording error in capital shrinks the first.", None if used else LAGGED_LABOR
        step = (
            "This fit uses the second. Report both: errors in labor would make it too high."
            if used
            else "Instrument capital with lagged labor (capital_instrument='lagged_labor'), and report both."
        )
    warning = Note("elasticities", cause, step, code="capital_estimates_differ")
    return Check(question, figures, gap, SMALL_GAP, finding, warning, offer, p_value)


def lasting_residual(found: pd.Series, figures: tuple[str, ...], consequence: str, step: str) -> Check:
    """`consequence` and `step` are what a rejection means for this method, and what to do then."""
    question = "Does the proxy capture all of productivity that lasts?"
    if np.isnan(value := found.get("shock_persistence", np.nan)):
        return Check.lacking(question, figures, "a first stage, fitted by this version")
    finding = f"The first stage's residual has an autocorrelation of {value:z.2f}, where the model has none."
    cause = f"{finding} {consequence}"
    warning = Note("elasticities", cause, step, code="serial_correlation") if value > LASTING else None
    return Check(question, figures, value, LASTING, finding.replace("-", "−"), warning)


def require_moderate(elasticities: Floats) -> None:
    """Refuse a bootstrap draw whose root has run away, as ACF's can when its instruments are weak."""
    if np.abs(elasticities).max() > RUNAWAY:
        raise RevprodError(f"An elasticity ran beyond ±{RUNAWAY:g}, which is a sign of weak identification.")
