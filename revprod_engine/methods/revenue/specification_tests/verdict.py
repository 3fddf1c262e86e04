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
FIGURES = {
    "elasticities": Kind("Output elasticities"),
    "markup_level": Kind("The level of markups"),
    "firm_markups": Kind("Differences in firms' markups"),
    "tfp": Kind("Firms' TFP"),
    "pass_through": Kind("Pass-through"),
    "welfare": Kind("The cost of market power"),
}
FROM_DEMAND = ("pass_through", "welfare")


def kinds_of(assessment: Assessment) -> dict[str, Kind]:
    """In real industries firms' TFP can pass every other test and yet differ from TFP measured with quantities."""
    if not isinstance(assessment.findings["prices"], str):
        return FIGURES
    untested = "Only firms' own prices or quantities can test how revenue is split into price and quantity."
    return FIGURES | {"tfp": FIGURES["tfp"]._replace(untested=untested)}


def checks_of(assessment: Assessment) -> dict[str, Check]:
    """The findings of the tests, in the form that every method's verdict is made from."""
    checks = {}
    for name, finding in assessment.findings.items():
        test = TESTS[name]
        figures = tuple(figure for figure, names in _TESTS_OF.items() if name in names)
        if isinstance(finding, str):
            checks[name] = Check.lacking(test.question, figures, finding)
            continue
        rejection = Note("elasticities", f"{test.meaning} {finding.detail}".strip(), "", code="test_rejected")
        checks[name] = Check(
            test.question,
            figures,
            finding.statistic,
            np.nan,
            f"Not rejected at the 1% level. {finding.detail}".strip(),
            rejection if name in assessment.rejected else None,
            assessment.remedies.get(name),
            finding.p_value,
            finding.correlation,
        )
    return checks


def _on_the_level(found: Assessment) -> str:
    data, report = found.data, "Compare other methods."
    with suppress(UnavailableTestError):
        report = "Report the materials elasticity as a range, {:.2f} to {:.2f}, and the markups at both ends.".format(
            *found.materials_range
        )
    if data.settings.correction != "none":
        name = CORRECTIONS[data.settings.correction].name
        return f"This fit uses {name}, for which no test can vouch. {report}"
    if data.settings.integrates:
        return f"Compare with the usual model and its corrections. {report}"
    kinds = [found.correction, "wage_bill"] if found.wage_bill_too else [found.correction]
    steps = [f"{CORRECTIONS[kind].name} (correction={kind!r})" for kind in kinds if kind]
    if route := found.flexible_labor:
        steps.insert(0, f"flexible labor (flexible_labor={route!r})")
    if steps:
        return f"Try {' or '.join(steps)}. {report}"
    if "stability" in found.rejected:
        return f"Estimate each year on its own (year='each'). {report}"
    return report + ("" if has_labor_cost(data.panel) else " A wage bill in the file would allow a correction.")


def next_step(figure: str, found: Assessment) -> str:
    data = found.data
    if figure in ("elasticities", "markup_level"):
        return _on_the_level(found)
    if figure == "firm_markups":
        own = ", or use firms' own cost shares" if has_labor_cost(data.panel) else ""
        narrower = f"Estimate narrower industries{own}. " if found.firms_differ else ""
        if found.nonseparable:
            narrower = f"Let elasticities vary with the mix of inputs (technology='nonseparable'). {narrower}"
        return f"{narrower}Do not rank firms by markup: a low materials share may be technology or error."
    if figure == "tfp":
        if "shifter" in found.rejected:
            return "Treat the shifter as a characteristic that answers to the firm's shocks (characteristic='demand')."
        return "Compare firms by revenue productivity (TFPR), which needs no estimate of their prices."
    if figure == "pass_through":
        if "memory" not in found.rejected:
            return "Do not quote it."
        if found.firms_differ:
            return "Do not quote it: lasting differences between firms pass for demand here."
        longer = min(data.settings.shock_memory + 1, LONGEST_MEMORY)
        return f"It is probably too high. Try a memory of {longer} years, or a productivity shifter as the instrument."
    steps = ["Report it over the range of the materials elasticity."] if found.rejected.keys() & set(_LEVEL) else []
    if found.rejected.keys() & set(_SPREAD):
        steps.append("Report the cost at one common markup beside it: the rest takes firms' differences at face value.")
    return " ".join(steps)


_NOTES: dict[str, tuple[Topic, str]] = {
    "elasticities": ("elasticities", "The elasticities, and so the level of markups, are doubtful."),
    "firm_markups": ("markups", "Differences in firms' markups are doubtful."),
    "tfp": ("markups", "Firms' TFP is doubtful."),
    "pass_through": ("demand", "Pass-through is doubtful."),
    "welfare": ("welfare", "The cost of market power is doubtful, because the markups are."),
}


def verdict_notes(graded: Callable[[str], tuple[str, str, str]]) -> list[Note]:
    """A warning for each doubtful figure, with each reason given once. `graded` gives a verdict's row."""
    notes = []
    for name, (topic, words) in _NOTES.items():
        grade, reason, step = graded(name)
        if grade == DOUBTFUL:
            notes.append(
                Note(topic, words if name == "welfare" else f"{words} {reason}", step, code=f"doubtful_{name}")
            )
    return notes
