"""From the tests to a grade for each headline figure, with the reason and what to do next.

A test that passes confirms nothing, since some faults escape them all. So the best grade is "no objection".
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from revprod_engine.core.notes import Note, Topic
from revprod_engine.methods.revenue.settings import LONGEST_MEMORY
from revprod_engine.methods.revenue.trust import ratios
from revprod_engine.methods.revenue.trust.corrections import CORRECTIONS
from revprod_engine.methods.revenue.trust.histories import Histories, LackingError
from revprod_engine.panel.labor import has_labor_cost

DOUBTFUL, NO_OBJECTION, UNTESTED = "doubtful", "no objection", "untested"
WELL_ABOVE = 0.05  # of θm, as a share of the returns to scale: step 2's over the share regression's
_LEVEL = ("timing", "input_lags", "gap", "common_factor", "labor_cost", "stability")
_SPREAD = ("input_mix", "tfp_lags")


class Figure(NamedTuple):
    title: str
    checks: tuple[str, ...]


FIGURES = {
    "elasticities": Figure("Output elasticities", _LEVEL),
    "markup_level": Figure("The level of markups", _LEVEL),
    "firm_markups": Figure("Differences in firms' markups", _SPREAD),
    "tfp": Figure("Firms' TFP", ("timing", "tfp_lags", "prices")),
    "pass_through": Figure("Pass-through", ("memory",)),
    "welfare": Figure("The cost of market power", _LEVEL + _SPREAD),
}


def materials_range(data: Histories, returns_to_scale: float) -> tuple[float, float]:
    """From least squares in levels, up to the larger of the fit's elasticity and the share regression's."""
    low, high = ratios.materials_elasticity(ratios.in_levels(data), returns_to_scale), np.nan
    with suppress(LackingError):
        high = ratios.materials_elasticity(ratios.share_regression(data)[0].value, returns_to_scale)
    return float(np.fmin(low, data.elasticity)), float(np.fmax(high, data.elasticity))


def suggested_correction(data: Histories, checks: pd.DataFrame) -> str:
    """The correction that the rejections point to and the columns allow, or "". A wrong one does harm."""
    rejected, wanted = set(checks.index[checks["rejected"]]), []
    costs = ["cost_shares", "wage_bill"]
    if rejected & {"timing", "gap"} and _step_2_is_well_above(data):  # materials are costly to adjust
        wanted = ["cost_shares", "share"]
    elif "timing" in rejected:  # labor is flexible
        wanted = costs
    elif "input_lags" in rejected:
        wanted = ["noise", *costs]
    elif "labor_cost" in rejected:
        wanted = costs
    elif "common_factor" in rejected:
        wanted = ["investment"]
    for kind in wanted if data.settings.year != "each" else ():
        with suppress(LackingError):
            data.require_cobb_douglas()
            if CORRECTIONS[kind].estimate(data).min() > 0:
                return kind
    return ""


class Remedy(NamedTuple):
    label: str
    settings: dict[str, Any]


def remedies(data: Histories, checks: pd.DataFrame) -> list[Remedy]:
    """The changes of settings that the rejections call for."""
    found, rejected = [], checks["rejected"]
    if (kind := suggested_correction(data, checks)) and kind != data.settings.correction:
        found.append(Remedy(f"Try {CORRECTIONS[kind].name}", {"correction": kind}))
    if rejected["memory"] and not _firms_differ(checks) and data.settings.shock_memory < LONGEST_MEMORY:
        found.append(
            Remedy("Try a longer memory of the demand shock", {"shock_memory": data.settings.shock_memory + 1})
        )
    if rejected["stability"]:
        found.append(Remedy("Try each year on its own", {"year": "each", "correction": "none"}))
    return found


def _firms_differ(checks: pd.DataFrame) -> bool:
    """Lasting demand also makes the mix of inputs predict the rank, but only weakly."""
    return bool(checks["rejected"]["input_mix"] and checks["correlation"]["input_mix"] > 0.2)


def _step_2_is_well_above(data: Histories) -> bool:
    with suppress(LackingError):
        own, other = ratios.control_regression(data).value, ratios.share_regression(data)[0].value
        return ratios.materials_elasticity(own, 1) > ratios.materials_elasticity(other, 1) + WELL_ABOVE
    return False


def _on_the_level(data: Histories, checks: pd.DataFrame, returns_to_scale: float) -> str:
    report = "Compare other methods."
    with suppress(LackingError):
        report = "Report the materials elasticity as a range, {:.2f} to {:.2f}, and the markups at both ends.".format(
            *materials_range(data, returns_to_scale)
        )
    if data.settings.correction != "none":
        name = CORRECTIONS[data.settings.correction].name
        return f"This fit uses {name}, for which no test can vouch. {report}"
    if kind := suggested_correction(data, checks):
        return f"Try {CORRECTIONS[kind].name} (correction={kind!r}). {report}"
    if checks["rejected"]["stability"]:
        return f"Estimate each year on its own (year='each'). {report}"
    return report + ("" if has_labor_cost(data.panel) else " A wage bill in the file would allow a correction.")


def _next_step(figure: str, data: Histories, checks: pd.DataFrame, returns_to_scale: float) -> str:
    rejected = checks["rejected"]
    if figure in ("elasticities", "markup_level"):
        return _on_the_level(data, checks, returns_to_scale)
    if figure == "firm_markups":
        own = ", or use firms' own cost shares" if has_labor_cost(data.panel) else ""
        narrower = f"Estimate narrower industries{own}. " if _firms_differ(checks) else ""
        return f"{narrower}Do not rank firms by markup: a low materials share may be technology or error."
    if figure == "tfp":
        return "Check any finding on TFP against another method's."
    if figure == "pass_through":
        if _firms_differ(checks):
            return "Do not quote it: lasting differences between firms pass for demand here."
        longer = min(data.settings.shock_memory + 1, LONGEST_MEMORY)
        return f"It is probably too high. Try a memory of {longer} years, or a productivity shifter as the instrument."
    steps = ["Report it over the range of the materials elasticity."] if rejected[list(_LEVEL)].any() else []
    if rejected[list(_SPREAD)].any():
        steps.append("Report the cost at one common markup beside it: the rest takes firms' differences at face value.")
    return " ".join(steps)


def verdict_table(data: Histories, checks: pd.DataFrame, returns_to_scale: float) -> pd.DataFrame:
    rows = {}
    for name, figure in FIGURES.items():
        own = checks.loc[list(figure.checks)]
        run, failed = own["p_value"].notna().sum(), own[own["rejected"]].sort_values("p_value")
        if len(failed):
            more = f" {len(failed)} of its {run} tests reject." if len(failed) > 1 else ""
            row = DOUBTFUL, failed["meaning"].iloc[0] + more, _next_step(name, data, checks, returns_to_scale)
        elif run:
            row = NO_OBJECTION, "Its test does not reject." if run == 1 else f"None of its {run} tests rejects.", ""
        else:
            row = UNTESTED, own["meaning"].iloc[0], "Compare other methods."
        rows[name] = row
    return pd.DataFrame.from_dict(rows, orient="index", columns=["grade", "reason", "next_step"]).rename_axis("figure")


def with_flaws(verdict: pd.DataFrame, flaws: Iterable[tuple[Note, bool]]) -> pd.DataFrame:
    """A fit that has failed is doubtful whatever the tests say. Each flaw says whether it touches only demand."""
    verdict = verdict.copy()
    for note, demand_only in sorted(flaws, key=lambda flaw: not flaw[1]):
        verdict.loc[["pass_through", "welfare"] if demand_only else list(FIGURES)] = [DOUBTFUL, note.cause, note.remedy]
    return verdict


_NOTES: dict[str, tuple[Topic, str]] = {
    "elasticities": ("elasticities", "The elasticities, and so the level of markups, are doubtful."),
    "firm_markups": ("markups", "Differences in firms' markups are doubtful."),
    "tfp": ("markups", "Firms' TFP is doubtful."),
    "pass_through": ("demand", "Pass-through is doubtful."),
    "welfare": ("welfare", "The cost of market power is doubtful, because the markups are."),
}


def verdict_notes(verdict: pd.DataFrame) -> list[Note]:
    """A warning for each doubtful figure, with each reason given once."""
    notes = []
    for name, (topic, words) in _NOTES.items():
        grade, reason, step = map(str, verdict.loc[name])
        if grade == DOUBTFUL:
            notes.append(Note(topic, words if name == "welfare" else f"{words} {reason}", step))
    return notes
