"""What a page may say of a fit: whether it failed, and which numbers go with a range or should be left out."""

from functools import partial
from typing import Any

import streamlit as st

from revprod_engine.base.notes import Note
from revprod_engine.core.checked import CheckedResult
from revprod_engine.core.estimator import Progress, Result
from revprod_engine.core.robustness.conclusions import DO_NOT_REPORT, REPORT_RANGE
from revprod_engine.core.robustness.result import Robustness, is_quick
from revprod_engine.dashboard import intervals
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.messages import show_notes
from revprod_engine.inference.robustness import robustness
from revprod_engine.panel.influence import OUTLIER_CODES

QUANTITY_OF = {"materials": "materials", "median_markup": "median_markup", "overall_all_firms": "welfare"}
"""The row of the conclusions that applies to each statistic."""
CAUTIONS = (*OUTLIER_CODES, "multiple_solutions")  # a fit with only these warnings keeps its headline
DRAWS = 40
WITH_DRAWS = "conclusions with draws"
_PLAIN = "conclusions"


def conclusions_of(fit: Fit[Any]) -> Robustness | None:
    """Return the fit's robustness check. It is None if the method has none, or if it is still being computed."""
    if not fit.result._has_alternatives:
        return None
    if (known := fit.memo.peek(WITH_DRAWS) or fit.memo.peek(_PLAIN)) is not None:
        return known
    if is_quick(len(fit.result.panel)):
        return robustness(fit.result)
    if st.session_state.get(_PLAIN) is not fit.memo:
        st.session_state[_PLAIN] = fit.memo
        jobs.start(_PLAIN, "Ranges", "trust", partial(_compute, fit), lambda _: None, "unasked")
    return None


def _compute(fit: Fit[Any], progress: Progress) -> Robustness:
    return fit.memo(_PLAIN, lambda: robustness(fit.result, progress=progress))


def seek_draws(fit: Fit[Any]) -> None:
    """Widen the ranges for sampling error, automatically if that is quick and otherwise at the press of a button.

    Every page uses the wider ranges from then on.
    """
    work = partial(_with_draws, fit)
    if intervals.is_worthwhile(fit):
        if st.session_state.get(WITH_DRAWS) is not fit.memo:
            st.session_state[WITH_DRAWS] = fit.memo
            jobs.start(WITH_DRAWS, "Ranges with sampling error", "trust", work, lambda _: None, "unasked")
        if workspace().jobs.is_pending(WITH_DRAWS):
            st.caption("These ranges will widen in a moment, to allow for sampling error.")
        return
    meaning = (
        f"Estimate every specification on {DRAWS} bootstrap draws, and widen each range to cover their 95% "
        "confidence intervals."
    )
    if st.button("Allow for sampling error", help=meaning, icon=":material/expand:"):
        jobs.start(WITH_DRAWS, "Ranges", "trust", work, lambda _: None)
    jobs.job_status(WITH_DRAWS)


def _with_draws(fit: Fit[Any], progress: Progress) -> Robustness:
    return intervals.in_turn(fit, WITH_DRAWS, lambda: robustness(fit.result, DRAWS, progress=progress), progress)


def failure_of(result: Result) -> Note | None:
    """Return the warning that a fit did not converge or is implausible, if it has one."""
    flaws = result._flaws() if isinstance(result, CheckedResult) else []
    return next((note for note, _ in flaws if note.code not in CAUTIONS), None)


class Advice:
    def __init__(self, fit: Fit[Any]) -> None:
        self.result = fit.result
        self.robust = conclusions_of(fit)

    @property
    def failure(self) -> Note | None:
        """Why none of the fit's numbers should be reported, if that is so."""
        if self.robust is not None:
            return self.robust._evidence.failure
        return failure_of(self.result)

    def span(self, quantity: str | None) -> tuple[float, float] | None:
        """Return the range across specifications, if the advice is to report that."""
        if self.robust is None or (row := self.robust._words.rows.get(quantity)) is None:
            return None
        return (row["low"], row["high"]) if row["advice"] == REPORT_RANGE else None

    def refusal(self, quantity: str) -> str:
        """Return why a quantity should not be reported, or an empty string if it can be."""
        if self.robust is None:
            return ""
        row = self.robust._words.rows[quantity]
        return str(row["reason"]) if row["advice"] == DO_NOT_REPORT else ""

    def quoted(self, quantity: str, value: float, form: str) -> str:
        """Format a number for a headline, or its range if the advice is to report the range."""
        return " to ".join(form.format(each).replace("-", "−") for each in self.span(quantity) or (value,))

    def announce_failure(self, *notes: Note) -> bool:
        """If the fit failed, say so in place of a headline, with the cause and the page's other notes."""
        if (failure := self.failure) is not None:
            st.header("These estimates should not be reported", anchor=False)
            show_notes([failure, *notes])
        return failure is not None
