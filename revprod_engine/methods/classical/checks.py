"""The specification tests of a proxy method, from its diagnostics. The quantile proxy estimator shares them."""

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

CAPITAL_ESTIMATES = ["capital_by_default", "capital_by_labor", "capital_gap"]
SMALL_GAP = 0.05  # in the capital elasticity: a large panel detects smaller gaps, but they do not matter
HIGHEST_AUTOCORRELATION = 0.2  # that the first stage's residual may have
LARGEST_ELASTICITY = 5.0  # a bootstrap replication with a larger one, in absolute value, counts as failed
LAGGED_LABOR = Remedy("Instrument capital with lagged labor", {"capital_instrument": "lagged_labor"})
PREDETERMINED = Remedy("Treat labor as set a year ahead", {"labor_timing": "predetermined"})
STRENGTH_QUESTION = "Are the instruments strong enough (conditional F)?"


def proxy_tests(
    settings: ProxySettings, diagnostics: pd.Series, inputs: Sequence[str], kinds: tuple[str, ...], further: int = 0
) -> dict[str, Check]:
    """Return the tests of a proxy method, by name.

    `inputs` names the inputs, of which the last `further` are the further inputs that follow labor. `kinds` names the
    kinds of estimate that depend on the elasticities.
    """
    labor = len(inputs) - further - list(inputs).index("capital") - 1
    if settings.method == "acf":
        return {"weak_instruments": _acf_strength(settings, diagnostics, inputs, kinds, labor)}
    if settings.method == "wooldridge":
        return {}
    used = settings.capital_instrument == "lagged_labor"
    tests = {"capital_error": _capital_error(diagnostics, used, labor > 0, kinds)}
    if used and np.isfinite(strength := diagnostics.get("lagged_labor_f", np.nan)):
        remedy = "Lagged labor is a weak instrument for capital here. Report the default estimate too."
        tests["weak_instruments"] = _strength({"capital": strength}, remedy, kinds)
    return tests


def _strength(strengths: dict[str, float], remedy: str, kinds: tuple[str, ...]) -> Check:
    listed = ", ".join(f"{value:,.0f} for {name}" for name, value in strengths.items())
    finding = f"The conditional F statistic is {listed}. A value below {WEAK:g} indicates weak instruments."
    warning = next(iter(weak_notes(strengths, remedy)), None)
    return Check(STRENGTH_QUESTION, kinds, min(strengths.values()), WEAK, finding, warning)


def _acf_strength(
    settings: ProxySettings, diagnostics: pd.Series, inputs: Sequence[str], kinds: tuple[str, ...], labor: int
) -> Check:
    if "instrument_f" not in diagnostics:
        return Check.lacking(STRENGTH_QUESTION, kinds)
    gross, strengths = inputs[0] == "materials", {name: diagnostics[f"{name}_instrument_f"] for name in inputs}
    steps = ["Compare with GNR" if gross else "Compare with LP", "add firms or years"]
    if labor > 1:
        steps.append("sum the kinds of labor into one column")
    if settings.technology == "translog":
        steps.append("use a Cobb-Douglas technology")
    remedy = f"{', '.join(steps[:-1])}, or {steps[-1]}."
    if not (offer := predetermined_labor_remedy(settings, inputs)):
        return _strength(strengths, remedy, kinds)
    check = _strength(
        strengths,
        f"{remedy} If firms hire a year ahead, treat labor as predetermined (labor_timing='predetermined').",
        kinds,
    )
    return replace(check, remedy=offer)


def predetermined_labor_remedy(settings: ProxySettings, inputs: Sequence[str]) -> Remedy | None:
    flexible = settings.method == "acf" and settings.labor_timing == "flexible"
    return PREDETERMINED if flexible and inputs[-1] != "capital" else None


def _capital_error(diagnostics: pd.Series, used: bool, has_labor: bool, kinds: tuple[str, ...]) -> Check:
    question = "Is the capital elasticity the same with lagged labor as its instrument?"
    if np.isnan(p_value := diagnostics.get("capital_gap_p", np.nan)):
        return Check.lacking(question, kinds, "a fit that converges" if has_labor else "a labor column")
    default, other, gap = diagnostics.reindex(CAPITAL_ESTIMATES)
    if np.isnan(gap):
        if p_value >= LEVEL:
            return Check.lacking(question, kinds, "lagged labor to be a stronger instrument for capital")
        cause = (
            "Lagged labor predicts the TFP innovation, which the model assumes to be unpredictable. No capital "
            "elasticity from −0.5 to 1.5 removes that correlation."
        )
        remedy = (
            "The inputs may be measured with error. Do not rely on the capital elasticity unless other methods "
            "agree with it."
        )
        warning = Note("elasticities", cause, remedy, code="predictable_innovation")
        return Check(question, kinds, p_value, LEVEL, cause, warning, None, p_value)
    finding = f"The capital elasticity is {default:.2f} by default, and {other:.2f} with lagged labor as instrument."
    finding = finding.replace("-", "−")
    if p_value >= LEVEL or abs(gap) <= SMALL_GAP:
        return Check(question, kinds, gap, SMALL_GAP, finding, p_value=p_value)
    if gap < 0:
        cause, offer = f"{finding} Measurement error in capital would not explain the lower value.", None
        step = "Report both. The proxy may be poor, or firms may hire in anticipation of future productivity."
    else:
        cause = f"{finding} Measurement error in capital biases the default toward zero."
        offer = None if used else LAGGED_LABOR
        step = (
            "This fit uses the instrument. Report both, since measurement error in labor would bias it upward."
            if used
            else "Instrument capital with lagged labor (capital_instrument='lagged_labor'), and report both."
        )
    warning = Note("elasticities", cause, step, code="capital_estimates_differ")
    return Check(question, kinds, gap, SMALL_GAP, finding, warning, offer, p_value)


def residual_autocorrelation_test(diagnostics: pd.Series, kinds: tuple[str, ...], consequence: str, step: str) -> Check:
    """Test the first stage's residual for serial correlation.

    `consequence` says what a rejection means for the method, and `step` says what to do then.
    """
    question = "Is the first stage's residual serially uncorrelated?"
    if np.isnan(value := diagnostics.get("shock_persistence", np.nan)):
        return Check.lacking(question, kinds, "a fit with a first stage, made by this version")
    finding = f"The first stage's residual has an autocorrelation of {value:z.2f}, but the model assumes none."
    cause = f"{finding} {consequence}"
    warning = Note("elasticities", cause, step, code="serial_correlation") if value > HIGHEST_AUTOCORRELATION else None
    return Check(question, kinds, value, HIGHEST_AUTOCORRELATION, finding.replace("-", "−"), warning)


def reject_extreme_elasticities(elasticities: Floats) -> None:
    """Reject a bootstrap replication with an extreme elasticity, which ACF can give if its instruments are weak."""
    if np.abs(elasticities).max() > LARGEST_ELASTICITY:
        raise RevprodError(f"An elasticity is beyond ±{LARGEST_ELASTICITY:g}, which suggests weak identification.")
