"""What weakens each step's estimates."""

from collections.abc import Mapping

import numpy as np

from revprod_engine.core.notes import Note, implausible_technology
from revprod_engine.methods.ces.gmm import Solution
from revprod_engine.methods.ces.scale import BOUNDS
from revprod_engine.methods.ces.substitution import GRID, Substitution, survives

WEAK = 10
SIZE = 0.05  # of the J tests


def substitution_notes(step: Substitution, exogenous: bool) -> list[Note]:
    notes, chosen = [], step.chosen
    if not step.interior or chosen.at_bound:
        cause = f"Step 1 has no minimum for σ between {GRID[0]:g} and {GRID[-1]:g}, so σ is the best end of that range."
        notes.append(Note("convergence", cause, "Do not rely on it. Check the wage and the price of materials."))
    elif not chosen.converged:
        notes.append(Note("convergence", "The search for σ did not converge.", "Try linear laws of motion."))
    if others := [f"{each.params['sigma']:.3f}" for each in step.candidates if survives(each) and each is not chosen]:
        cause = f"The data also fit σ = {' and '.join(others)}. "
        cause += f"The candidate nearest OLS with year effects ({step.ols_within:.3f}) is reported."
        notes.append(Note("elasticities", cause, "That rule is a heuristic: report every candidate."))
    if step.rival_end is not None:
        cause = (
            f"The data also fit σ = {step.rival_end:g}, the end of the range that is searched, and that is nearer "
            f"OLS with year effects ({step.ols_within:.3f})."
        )
        notes.append(Note("elasticities", cause, "The reported σ may be a false solution: do not rely on it."))
    nearest = min(step.candidates, key=lambda each: abs(each.params["sigma"] - step.ols_within))
    if nearest is not chosen:
        cause = (
            f"The J test drops σ = {nearest.params['sigma']:.3f}, the candidate nearest OLS with year effects "
            f"({step.ols_within:.3f})."
        )
        remedy = "The reported σ may be a false solution: see whether step 2 fits, and try cubic laws of motion."
        notes.append(Note("elasticities", cause, remedy))
    if chosen.p_value < SIZE:
        every = "" if survives(chosen) else " at every candidate for σ, so the one with the smallest J is reported"
        remedy = (
            "Prices may respond to productivity: turn exogenous prices off."
            if exogenous
            else "Try cubic laws of motion."
        )
        notes.append(Note("elasticities", f"The J test rejects step 1 ({_p(chosen)}){every}.", remedy))
    if not chosen.freedom:
        cause = "Step 1 has no spare instrument, so it has no J test."
        notes.append(Note("elasticities", cause, "It needs both input prices to differ between firms.", "info"))
    if step.instrument_f < WEAK:
        cause = f"Last year's prices say little about σ (F = {step.instrument_f:.1f}, below {WEAK})."
        remedy = "They identify it only if relative prices and labor-augmenting productivity differ in persistence."
        notes.append(Note("elasticities", cause, remedy))
    if np.isnan(chosen.shifter_effect):
        cause = "The productivity shifter is the same for all firms in a year, so it has no estimated effect."
        notes.append(Note("data", cause, "The year effects absorb it.", "info"))
    return notes


def cobb_douglas_notes(lower: float, upper: float) -> list[Note]:
    """A warning if this interval for σ covers 1, where CES is Cobb-Douglas."""
    if not lower <= 1 <= upper:
        return []
    cause = "The 95% interval for σ covers 1, where labor-augmenting productivity is not identified."
    remedy = "Errors in it are divided by 1 − σ: do not rely on either productivity, or on the split of growth."
    return [Note("elasticities", cause, remedy)]


def scale_notes(step: Solution, markup: float, elasticities: Mapping[str, float]) -> list[Note]:
    """`elasticities` are the means over firms, which sum to ν."""
    notes = []
    if not step.converged:
        notes.append(Note("convergence", "The search for ν and βK did not converge.", "Try linear laws of motion."))
    if step.at_bound:
        cause = (
            f"Step 2 stops at a bound: ν is {step.params['nu']:.3f}, and capital's weight at typical inputs "
            f"{step.params['capital_weight']:.3f}."
        )
        notes.append(Note("elasticities", cause, "Do not rely on ν or βK. Check capital and the demand shifter."))
    if step.rival:
        cause = (
            f"Step 2 has a second solution that fits about as well: ν = {step.rival['nu']:.3f}, with a weight of "
            f"capital at typical inputs of {step.rival['capital_weight']:.3f}."
        )
        notes.append(Note("elasticities", cause, "Report both. The standard errors describe only the better one."))
    if BOUNDS[0][0] + 1e-6 < step.params["nu"] < BOUNDS[1][0] - 1e-6:  # the note above covers a ν at its bound
        notes += implausible_technology(elasticities)
    if step.p_value < SIZE:
        remedy = (
            "The test ignores the sampling error in σ. If it rejects by far, try cubic laws of motion, and check "
            "the output price."
        )
        notes.append(Note("elasticities", f"The J test rejects step 2 ({_p(step)}).", remedy))
    if not markup > 1:
        cause = f"The markup is {markup:.3f}, not above 1, so there is no demand elasticity."
        remedy = "Firms may take prices as given. Otherwise check that the bills and revenue are in one currency."
        notes.append(Note("markups", cause, remedy))
    return notes


def _p(step: Solution) -> str:
    return "p < 0.001" if step.p_value < 0.001 else f"p = {step.p_value:.3f}"
