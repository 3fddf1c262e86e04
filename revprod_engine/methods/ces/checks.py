"""The warnings and specification tests for both steps of the CES model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Level, Note, implausible_technology
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.core.checked import LEVEL, Check, Kind
from revprod_engine.methods.ces.gmm import Solution
from revprod_engine.methods.ces.scale import BOUNDS
from revprod_engine.methods.ces.substitution import GRID, REJECTED, Substitution, survives

WEAK_F = 10
FAR_FROM_OLS = 1.0  # if OLS agrees with the reported σ, a solution further than this from OLS is only noted
Z95 = 1.96
LOWEST_CORRELATION = -0.5  # of the two productivities' yearly effects; a lower one suggests measurement error
HIGHEST_TFP_CHANGE_SD = 80.0  # in log points; measurement error can exceed this without a negative correlation
LARGEST_NU_CHANGE = 0.1  # across the 95% interval for σ
KINDS = {
    "substitution": Kind("The elasticity of substitution"),
    "elasticities": Kind("Scale, output elasticities and the markup"),
    "tfp": Kind("Both productivities, and their contributions to growth"),
}


def substitution_notes(step: Substitution) -> list[Note]:
    """Return the notes on step 1: convergence, other solutions for σ, and exact identification."""
    notes, chosen = [], step.chosen
    if not step.interior or chosen.at_bound:
        cause = (
            f"The GMM criterion has no minimum for the elasticity of substitution (σ) between {GRID[0]:g} and "
            f"{GRID[-1]:g}, so the end of that range with the lower criterion is reported."
        )
        remedy = "Do not rely on this estimate. Check the wage and the price of materials."
        notes.append(Note("convergence", cause, remedy, code="not_converged"))
    elif not chosen.converged:
        cause = "The search for the elasticity of substitution (σ) did not converge."
        notes.append(Note("convergence", cause, "Try linear laws of motion.", code="not_converged"))
    if others := [each.params["sigma"] for each in step.candidates if survives(each) and each is not chosen]:
        own, nearest_other = abs(step.sigma - step.ols_within), min(abs(each - step.ols_within) for each in others)
        level: Level = "info" if nearest_other > max(FAR_FROM_OLS, 40 * own) else "warning"
        cause = "The moment conditions for the elasticity of substitution also hold at "
        cause += f"σ = {in_a_sentence(f'{each:.3f}' for each in others)}. "
        cause += f"The solution nearest the OLS estimate ({step.ols_within:.3f}) is reported."
        remedy = "That choice is a rule of thumb, so report every solution."
        notes.append(Note("elasticities", cause, remedy, level, code="multiple_solutions"))
    if step.rival_end is not None:
        cause = (
            f"The moment conditions for the elasticity of substitution also hold at σ = {step.rival_end:g}, the "
            f"end of the search range, which is nearer than the reported σ to the OLS estimate ({step.ols_within:.3f})."
        )
        remedy = "The reported σ may be a spurious solution, so do not rely on it."
        notes.append(Note("elasticities", cause, remedy, code="multiple_solutions"))
    nearest = min(step.candidates, key=lambda each: abs(each.params["sigma"] - step.ols_within))
    if nearest is not chosen:
        cause = (
            "The GMM criterion has several minima for the elasticity of substitution (σ). The one nearest the OLS "
            f"estimate ({step.ols_within:.3f}) is σ = {nearest.params['sigma']:.3f}, but Hansen's J test rejects it, "
            f"so σ = {step.sigma:.3f} is reported instead."
        )
        remedy = (
            "That value may be spurious. Fit again with cubic laws of motion, and rely on σ only if it stays close."
        )
        notes.append(Note("elasticities", cause, remedy, code="multiple_solutions"))
    if not chosen.freedom:
        cause = "Step 1 is exactly identified, so Hansen's J test cannot be computed."
        remedy = "The test needs both the wage and the price of materials to differ between firms."
        notes.append(Note("elasticities", cause, remedy, "info", code="exactly_identified"))
    if np.isnan(chosen.shifter_effect):
        cause = "The productivity shifter is the same for all firms in a year, so it has no estimated effect."
        notes.append(Note("data", cause, "The year effects absorb it.", "info", code="constant_shifter"))
    return notes


def cobb_douglas_notes(lower: float, upper: float) -> list[Note]:
    """Return a warning if this interval for σ covers 1, where the CES function is Cobb-Douglas."""
    if not lower <= 1 <= upper:
        return []
    cause = (
        "The 95% interval for the elasticity of substitution (σ) covers 1, where labor-augmenting productivity "
        "is not identified."
    )
    remedy = (
        "Do not report labor-augmenting or Hicks-neutral productivity, or their contributions to growth. Their "
        "formulas divide by 1 − σ, which magnifies every error."
    )
    return [Note("elasticities", cause, remedy, code="productivity_not_identified")]


def scale_notes(step: Solution, markup: float, elasticities: Mapping[str, float]) -> list[Note]:
    """Return the notes on step 2. `elasticities` are the mean output elasticities, which sum to ν."""
    notes = []
    is_scale_interior = BOUNDS[0][0] + 1e-6 < step.params["nu"] < BOUNDS[1][0] - 1e-6
    if not step.converged:
        cause = "The search for the elasticity of scale (ν) and the weight of capital (βK) did not converge."
        notes.append(Note("convergence", cause, "Try linear laws of motion.", code="not_converged"))
    if step.at_bound:
        if is_scale_interior:
            name, value = "the weight of capital in the CES function", step.params["capital_weight"]
        else:
            name, value = "the elasticity of scale (ν)", step.params["nu"]
        cause = f"The estimate of {name} is {value:.3f}, which is at the limit of the values allowed."
        remedy = (
            "Do not report the elasticity of scale or the capital elasticity. Check that the right columns are used "
            "for capital and any demand shifter. If they are, these data cannot identify the two elasticities."
        )
        notes.append(Note("elasticities", cause, remedy, code="estimate_at_bound"))
    if step.rival:
        cause = (
            "Step 2 has a second solution that fits about as well: an elasticity of scale (ν) of "
            f"{step.rival['nu']:.3f}, with a weight of "
            f"capital at typical inputs of {step.rival['capital_weight']:.3f}."
        )
        remedy = "Report both solutions. The standard errors describe only the better one."
        notes.append(Note("elasticities", cause, remedy, code="multiple_solutions"))
    if is_scale_interior:  # the note above covers a ν at its bound
        notes += implausible_technology(elasticities)
    if not markup > 1:
        cause = (
            f"The elasticity of demand cannot be computed, because the estimated markup ({markup:.3f}) is not above 1."
        )
        remedy = (
            "If the markup is near 1, firms may take prices as given. If it is far below 1, check that input "
            "costs and revenue are in the same units."
        )
        notes.append(Note("markups", cause, remedy, code="low_markups"))
    return notes


def tests(params: pd.Series, diagnostics: pd.Series, exogenous: bool) -> dict[str, Check]:
    """Return the specification tests by name, from a fit's parameters and diagnostics."""
    every, later = tuple(KINDS), ("elasticities", "tfp")
    first = (
        "Input prices may respond to productivity, so do not treat them as exogenous (exogenous_prices=False)."
        if exogenous
        else "Try cubic laws of motion."
    )
    second = (
        "The test ignores the sampling error in σ. If it rejects strongly, try cubic laws of motion, and check the "
        "output price."
    )
    return {
        "weak_instruments": _instrument_strength(diagnostics["instrument_f"], every),
        "substitution_j": _j_test(1, diagnostics["substitution_j_p"], every, first),
        "scale_j": _j_test(2, diagnostics["scale_j_p"], every, second),
        "cobb_douglas": _not_cobb_douglas(params["sigma"], diagnostics["sigma_std_error"]),
        "scale_stability": _stability(params["nu"], diagnostics, later),
        "noisy_wages": _noisy_wages(diagnostics, every),
    }


def _instrument_strength(value: float, affected: tuple[str, ...]) -> Check:
    question = "Are lagged input prices strong instruments for the elasticity of substitution?"
    if np.isnan(value):
        return Check.lacking(question, affected, "input prices that are not treated as exogenous")
    cause = (
        f"Lagged input prices are weak instruments for the elasticity of substitution (F = {value:.1f}, below "
        f"{WEAK_F})."
    )
    step = (
        "Do not rely on that elasticity. Lagged prices identify it only if relative prices and labor-augmenting "
        "productivity differ in persistence."
    )
    warning = Note("elasticities", cause, step, code="weak_instruments") if value < WEAK_F else None
    finding = f"The first-stage F statistic is {value:,.1f}; a value below {WEAK_F} indicates weak instruments."
    return Check(question, affected, value, WEAK_F, finding, warning)


def _j_test(step: int, p_value: float, affected: tuple[str, ...], remedy: str) -> Check:
    question = f"Do the overidentifying restrictions of step {step} hold (Hansen's J test)?"
    if np.isnan(p_value):
        return Check.lacking(question, affected, "more instruments than parameters")
    chance = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
    all_rejected = step == 1 and p_value < REJECTED
    every = " at every solution for σ, so the one with the smallest J is reported" if all_rejected else ""
    cause = f"Hansen's J test rejects the overidentifying restrictions of step {step} ({chance}){every}."
    warning = Note("elasticities", cause, remedy, code="overidentification_rejected") if p_value < LEVEL else None
    return Check(question, affected, p_value, LEVEL, f"Hansen's J test has {chance}.", warning, None, p_value)


def _not_cobb_douglas(sigma: float, error: float) -> Check:
    question = "Is the elasticity of substitution (σ) far enough from 1 to identify both productivities?"
    if not error > 0:
        return Check.lacking(question, ("tfp",), "a standard error of σ")
    distance = abs(sigma - 1) / error
    warning = next(iter(cobb_douglas_notes(sigma - Z95 * error, sigma + Z95 * error)), None)
    return Check(question, ("tfp",), distance, Z95, f"σ is {distance:.1f} standard errors from 1.", warning)


def _stability(nu: float, diagnostics: pd.Series, affected: tuple[str, ...]) -> Check:
    question = "Is the elasticity of scale (ν) insensitive to sampling error in the elasticity of substitution (σ)?"
    if "nu_lowest" not in diagnostics:
        return Check.lacking(question, affected, "a standard error of σ, and a fit by this version")
    low, high = diagnostics[["nu_lowest", "nu_highest"]]
    move = max(nu - low, high - nu)
    finding = f"Across the 95% interval for σ, the elasticity of scale (ν) ranges from {low:.2f} to {high:.2f}."
    step = (
        "Step 2 is sensitive to sampling error in the elasticity of substitution (σ). Report σ, but do not rely "
        "on ν, the weight of capital or the markup."
    )
    return Check(
        question,
        affected,
        move,
        LARGEST_NU_CHANGE,
        finding,
        Note("elasticities", finding, step, code="sensitive_to_first_step") if move > LARGEST_NU_CHANGE else None,
    )


def has_noisy_input_prices(diagnostics: pd.Series) -> bool:
    """Return whether measurement error seems to dominate the two productivities' contributions to growth."""
    return bool(
        diagnostics["growth_correlation"] < LOWEST_CORRELATION or diagnostics["tfp_change_sd"] > HIGHEST_TFP_CHANGE_SD
    )


def _noisy_wages(diagnostics: pd.Series, affected: tuple[str, ...]) -> Check:
    question = "Are wages and materials prices free of large measurement errors?"
    if np.isnan(value := diagnostics.get("growth_correlation", np.nan)):
        return Check.lacking(question, affected)
    finding = (
        "The yearly effects of labor-augmenting and Hicks-neutral productivity on output have a correlation of "
        f"{value:z.2f}, and the yearly change in Hicks-neutral productivity has a standard deviation of "
        f"{diagnostics['tfp_change_sd']:,.0f} log points."
    ).replace(" -", " −")
    sign = "So negative a correlation" if value < LOWEST_CORRELATION else "So large a change"
    cause = f"{finding} {sign} suggests measurement error in wages or materials prices."
    step = (
        "Their contributions to growth are therefore not shown. Such error also biases the elasticity of "
        "substitution, and no setting corrects it."
    )
    warning = (
        Note("elasticities", cause, step, code="noisy_input_prices") if has_noisy_input_prices(diagnostics) else None
    )
    return Check(question, affected, value, LOWEST_CORRELATION, finding, warning)
