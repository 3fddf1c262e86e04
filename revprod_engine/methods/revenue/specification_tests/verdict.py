"""Which estimates each specification test bears on, and what to do when it rejects."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from revprod_engine.base.notes import Note, Topic
from revprod_engine.core.checked import Check, Kind
from revprod_engine.core.grades import DOUBTFUL
from revprod_engine.methods.revenue.settings import LONGEST_MEMORY
from revprod_engine.methods.revenue.specification_tests.assessment import CORRECTABLE, Assessment
from revprod_engine.methods.revenue.specification_tests.corrections import CORRECTIONS
from revprod_engine.methods.revenue.specification_tests.lagged_sample import UnavailableTestError
from revprod_engine.methods.revenue.specification_tests.specification import TESTS
from revprod_engine.panel.labor import has_labor_cost

_LEVEL = (*CORRECTABLE, "stability", "kappa", "weak_instruments", "overidentification")
_SPREAD = ("input_mix", "tfp_lags")

_TESTS_OF = {
    "elasticities": _LEVEL,
    "markup_level": _LEVEL,
    "firm_markups": _SPREAD,
    "tfp": ("memory", "timing", "prices", "shifter", "kappa", "weak_instruments", "overidentification", *_SPREAD),
    "pass_through": ("memory", "kappa"),
    "welfare": _LEVEL + _SPREAD,
}
KINDS = {
    "elasticities": Kind("Output elasticities"),
    "markup_level": Kind("The level of markups"),
    "firm_markups": Kind("Differences in firms' markups"),
    "tfp": Kind("Firms' TFP"),
    "pass_through": Kind("Pass-through"),
    "welfare": Kind("The cost of market power"),
}
FROM_DEMAND = ("pass_through", "welfare")


def kinds_of(assessment: Assessment) -> dict[str, Kind]:
    """Return the kinds of estimate to grade. TFP is marked as untested unless the test `prices` could be run.

    In real industries, firms' TFP can pass every other test and still differ from TFP measured with quantities.
    """
    if not isinstance(assessment.findings["prices"], str):
        return KINDS
    untested = (
        "The split of revenue into price and quantity can be tested only with data on firms' own prices or quantities."
    )
    return KINDS | {"tfp": KINDS["tfp"]._replace(untested=untested)}


def checks_of(assessment: Assessment) -> dict[str, Check]:
    """Return the findings of the tests as the `Check` objects from which every method's verdict is built."""
    checks = {}
    for name, finding in assessment.findings.items():
        test = TESTS[name]
        kinds = tuple(kind for kind, names in _TESTS_OF.items() if name in names)
        if isinstance(finding, str):
            checks[name] = Check.lacking(test.question, kinds, finding)
            continue
        rejection = Note("elasticities", f"{test.meaning} {finding.detail}".strip(), "", code="test_rejected")
        checks[name] = Check(
            test.question,
            kinds,
            finding.statistic,
            np.nan,
            f"Not rejected at the 1% level. {finding.detail}".strip(),
            rejection if name in assessment.rejected else None,
            assessment.remedies.get(name),
            finding.p_value,
            finding.correlation,
        )
    return checks


def _next_step_for_elasticities(assessment: Assessment) -> str:
    data, report = assessment.data, "Compare other methods."
    with suppress(UnavailableTestError):
        report = "Report the materials elasticity as a range, {:.2f} to {:.2f}, and the markups at both ends.".format(
            *assessment.materials_range
        )
    if data.settings.correction != "none":
        name = CORRECTIONS[data.settings.correction].name
        return f"This fit uses {name}, whose assumptions are not tested. {report}"
    if data.settings.integrates:
        return f"Compare with the standard model and its corrections. {report}"
    corrections = [assessment.correction, "wage_bill"] if assessment.wage_bill_too else [assessment.correction]
    steps = [f"{CORRECTIONS[kind].name} (correction={kind!r})" for kind in corrections if kind]
    if route := assessment.flexible_labor:
        steps.insert(0, f"flexible labor (flexible_labor={route!r})")
    if steps:
        return f"Try {' or '.join(steps)}. {report}"
    if "stability" in assessment.rejected:
        return f"Estimate each year on its own (year='each'). {report}"
    return report + (
        "" if has_labor_cost(data.panel) else " With a column for the wage bill, a correction would be possible."
    )


def next_step(kind: str, assessment: Assessment) -> str:
    """Return the advice for one kind of estimate that a test has made doubtful."""
    data = assessment.data
    if kind in ("elasticities", "markup_level"):
        return _next_step_for_elasticities(assessment)
    if kind == "firm_markups":
        own = ", or use firms' own cost shares" if has_labor_cost(data.panel) else ""
        narrower = f"Estimate narrower industries{own}. " if assessment.firms_differ else ""
        if assessment.nonseparable:
            narrower = f"Let elasticities vary with the mix of inputs (technology='nonseparable'). {narrower}"
        return (
            f"{narrower}Do not rank firms by markup: a low materials share may reflect technology or measurement error."
        )
    if kind == "tfp":
        if "shifter" in assessment.rejected:
            return "Treat the demand shifter as an endogenous firm characteristic (characteristic='demand')."
        return "Compare firms by revenue productivity (TFPR), which needs no estimate of their prices."
    if kind == "pass_through":
        if "memory" not in assessment.rejected:
            return "Do not report pass-through."
        if assessment.firms_differ:
            return "Do not report pass-through: permanent differences between firms are mistaken for demand shocks."
        if (longer := data.settings.shock_memory + 1) > LONGEST_MEMORY:
            return "Pass-through is probably overestimated. Use a productivity shifter as the instrument."
        return (
            "Pass-through is probably overestimated. Allow a more persistent demand shock "
            f"(shock_memory={longer}), or use a productivity shifter as the instrument."
        )
    steps = (
        ["Report the cost at both ends of the range of the materials elasticity."]
        if assessment.rejected.keys() & set(_LEVEL)
        else []
    )
    if assessment.rejected.keys() & set(_SPREAD):
        steps.append("Also report the cost at a common markup, which does not rely on differences in firms' markups.")
    return " ".join(steps)


_NOTES: dict[str, tuple[Topic, str]] = {
    "elasticities": ("elasticities", "The elasticities, and so the level of markups, are doubtful."),
    "firm_markups": ("markups", "Differences in firms' markups are doubtful."),
    "tfp": ("markups", "Firms' TFP is doubtful."),
    "pass_through": ("demand", "Pass-through is doubtful."),
    "welfare": ("welfare", "The cost of market power is doubtful, because the markups are."),
}


def verdict_notes(graded: Callable[[str], tuple[str, str, str]]) -> list[Note]:
    """Return a warning for each doubtful kind of estimate. `graded` returns a kind's grade, reason and next step."""
    notes = []
    for name, (topic, words) in _NOTES.items():
        grade, reason, step = graded(name)
        if grade == DOUBTFUL:
            notes.append(
                Note(topic, words if name == "welfare" else f"{words} {reason}", step, code=f"doubtful_{name}")
            )
    return notes
