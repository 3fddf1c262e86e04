"""The range of each quantity across specifications, and the advice on whether to report it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.core.robustness.alternatives import (
    FALLBACK,
    FIRM_LEVEL,
    OWN,
    QUANTITIES,
    WITHOUT_OUTLIERS,
    Alternatives,
    Specification,
    Years,
    quantities_of,
    why_unusable,
)
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.influence import OUTLIER_CODES

REPORT = "report"
REPORT_RANGE = "report the range"
DO_NOT_REPORT = "do not report"


class Evidence(NamedTuple):
    """The test outcomes and other facts, besides the estimates, on which the conclusions depend."""

    years: Years
    returns_to_scale: float
    tests_run: int
    tests_failed: int
    has_outliers: bool  # whether outlying values change the estimates
    failure: Note | None  # why the result itself is unusable
    unreportable: dict[str, str]
    pass_through: float
    tfp_is_tested: bool
    reps: int = 0  # the bootstrap draws that were tried for every specification

    @property
    def compares(self) -> bool:
        """Whether the ranges span all usable specifications. Otherwise only the baseline is reported."""
        return bool(self.tests_failed) or self.has_outliers or not self.tests_run

    @classmethod
    def of(cls, alternatives: Alternatives, has_outliers: bool = False) -> "Evidence":
        result = alternatives.result
        tests = list(result._tests().values())
        flaws = alternatives.flaws()
        fatal = [note for note in flaws if note.code not in OUTLIER_CODES]
        if reason := why_unusable(result):
            remedy = "Check the columns and their units."
            fatal.append(Note("elasticities", reason, remedy, code="implausible_elasticity"))
        return cls(
            alternatives.years,
            result.model.returns_to_scale,
            sum(not np.isnan(test.statistic) for test in tests),
            sum(test.rejected for test in tests),
            has_outliers,
            fatal[0] if fatal else None,
            alternatives.unreportable(),
            1 / (1 + float(result.params["beta"])),
            not result._kinds()["tfp"].untested,
        )


def estimate_all(alternatives: Alternatives) -> tuple[list[Specification], pd.DataFrame]:
    """Estimate every specification. Return the specifications, and a table with a row of estimates for each."""
    specifications = [Specification(OWN, "Baseline", alternatives.result.model)]
    with single_threaded():
        specifications += [WITHOUT_OUTLIERS] if alternatives.has_outliers() else []
        specifications += alternatives.specifications()
        rows = {each.name: _row(alternatives, each) for each in specifications}
        if WITHOUT_OUTLIERS in specifications and not _outliers_matter(alternatives, rows):
            specifications.remove(WITHOUT_OUTLIERS)
            del rows[WITHOUT_OUTLIERS.name]
        if last := alternatives.fallback([name for name, row in rows.items() if row["used"]]):
            specifications.append(last)
            rows[last.name] = _row(alternatives, last)
    return specifications, pd.DataFrame.from_dict(rows, orient="index").rename_axis("specification")


def _outliers_matter(alternatives: Alternatives, rows: dict[str, dict[str, Any]]) -> bool:
    """Return whether dropping the rows with outlying values changes the conclusions.

    The warning on outlying values is not enough, because it is based on OLS in levels. Estimators that use changes can
    be more sensitive.
    """
    own, other = rows[OWN], rows[WITHOUT_OUTLIERS.name]
    moved = any(abs(own[name] - other[name]) > quantity.narrow for name, quantity in QUANTITIES.items())
    return moved or own["used"] != other["used"] or any(note.code in OUTLIER_CODES for note in alternatives.flaws())


def _row(alternatives: Alternatives, specification: Specification) -> dict[str, Any]:
    try:
        fit = alternatives.estimate(specification)
    except (RevprodError, np.linalg.LinAlgError) as error:
        values = dict.fromkeys(QUANTITIES, np.nan)
        reason = str(error) if isinstance(error, RevprodError) else "Its regressors are collinear in these data."
    else:
        values = quantities_of(fit, alternatives.years)
        reason = why_unusable(fit)
        if specification.name == OWN and (failure := Evidence.of(alternatives).failure):
            reason = failure.cause
    return {"label": specification.label, **values, "used": not reason, "reason": reason}


def conclude(specifications: pd.DataFrame, evidence: Evidence) -> pd.DataFrame:
    """Return each quantity's range and advice. `specifications` may have 95% limits in *_lower and *_upper columns."""
    rows = {name: _on_quantity(name, specifications, evidence) for name in QUANTITIES}
    for name in FIRM_LEVEL:
        estimate = evidence.pass_through if name == "pass_through" else np.nan
        reason = evidence.unreportable.get(name) if evidence.tests_run else "The sample is too small to test the model."
        advice = DO_NOT_REPORT if reason else REPORT
        if not reason and name in ("firm_tfp", "firm_prices") and not evidence.tfp_is_tested:
            reason = "No test rejects, but state that only data on prices or quantities could confirm these estimates."
        rows[name] = estimate, np.nan, np.nan, advice, reason or "None of the relevant tests rejects."
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "low", "high", "advice", "reason"])
    if evidence.failure is not None:
        table = table.assign(advice=DO_NOT_REPORT, reason=str(evidence.failure))
    return table.rename_axis("quantity")


def _on_quantity(name: str, specifications: pd.DataFrame, evidence: Evidence) -> tuple[float, float, float, str, str]:
    estimate = float(specifications[name][OWN])
    counted = specifications[specifications["used"]] if evidence.compares else specifications.loc[[OWN]]
    values = counted.filter([name, f"{name}_lower", f"{name}_upper"]).to_numpy(float).ravel()
    values = np.append(values[np.isfinite(values)], estimate)
    low, high = float(values.min()), float(values.max())
    if np.isnan(estimate):
        reason = "This quantity could not be computed for the baseline model."
        if name in ("markup_change", "tfp_growth") and evidence.years.first == evidence.years.last:
            reason = "A change needs estimates for several years. Fit all years jointly."
        return estimate, low, high, DO_NOT_REPORT, reason
    if not evidence.compares:
        if f"{name}_lower" in specifications and low < high:
            return estimate, low, high, REPORT, "No specification test rejects. The range is a 95% confidence interval."
        return estimate, low, high, REPORT, "No specification test rejects. Run a bootstrap for a confidence interval."
    if counted[name].count() < 2:
        reason = "The baseline model is in doubt, and no alternative specification gives an estimate for comparison."
        return estimate, low, high, DO_NOT_REPORT, reason
    if name == "markup_change" and FALLBACK in specifications.index:
        # The other specifications multiply all markups by one number, so they agree on the change by construction.
        reason = (
            "The change may reflect differences in firms' technology, and the model that allows for them gave no "
            "usable estimates."
        )
        return estimate, low, high, DO_NOT_REPORT, reason
    if high - low < QUANTITIES[name].narrow:
        return estimate, low, high, REPORT, "The estimate changes little between specifications."
    return (
        estimate,
        low,
        high,
        REPORT_RANGE,
        "The estimate depends on assumptions that are rejected or cannot be tested.",
    )
