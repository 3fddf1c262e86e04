"""The specification tests of the heterogeneity model, and the estimates that each test affects."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note, Topic
from revprod_engine.core.checked import LEVEL, Check, Kind

KINDS = {
    "elasticities": Kind("Output elasticities"),
    "markup_level": Kind("The level of markups"),
    "firm_markups": Kind("Differences in firms' markups"),
    "tfp": Kind(
        "Firms' TFP",
        doubt=Note(
            "markups",
            "On real data, the prices that this model implies for firms are unrelated to their recorded prices.",
            "Compare firms by revenue productivity (TFPR), which needs no estimate of their prices.",
            code="doubtful_tfp",
        ),
    ),
    "pass_through": Kind(
        "Pass-through",
        doubt=Note(
            "demand",
            "On real data, this model's estimate of the curvature of demand (β) is too imprecise to use.",
            "Do not quote β or pass-through.",
            code="doubtful_pass_through",
        ),
    ),
    "welfare": Kind("The cost of market power"),
}
_LEVELS = ("elasticities", "markup_level", "welfare")


class Test(NamedTuple):
    question: str
    affected: tuple[str, ...]  # the kinds of estimate that a rejection makes doubtful
    topic: Topic
    meaning: str  # what a rejection means
    remedy: str


TESTS = {
    "functional_form": Test(
        "Does the technology vary between firms in the way that the model assumes?",
        (*_LEVELS, "firm_markups"),
        "elasticities",
        "The response of output to capital and labor varies with firms' size or materials share in a way "
        "that the model does not allow.",
        "Estimate narrower industries.",
    ),
    "input_lags": Test(
        "Are capital and labor free of measurement error?",
        _LEVELS,
        "elasticities",
        "Capital and labor lagged two years predict output growth, which suggests that they are measured "
        "with error. Such error biases the materials elasticity and markups upward.",
        "Report the range across specifications, which allows for such error (rp.robustness).",
    ),
    "one_slope": Test(
        "Do capital and labor imply the same relation between markups and revenue?",
        ("pass_through", "firm_markups"),
        "demand",
        "The materials share moves differently when revenue rises with capital than when it rises with labor.",
        "Do not rank firms by markup, because capital or labor may respond to the demand shock.",
    ),
}


def checks_of(diagnostics: pd.Series) -> dict[str, Check]:
    """Return the specification tests by name. Each is a score test, clustered by firm."""
    checks = {}
    for name, test in TESTS.items():
        p_value = diagnostics.get(f"{name}_p", np.nan)
        warning = Note(test.topic, test.meaning, test.remedy, code=f"{name}_rejected") if p_value < LEVEL else None
        finding = "a full fit" if np.isnan(p_value) else "Not rejected at the 1% level."
        checks[name] = Check(test.question, test.affected, p_value, LEVEL, finding, warning, p_value=p_value)
    return checks
