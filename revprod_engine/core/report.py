"""The text and charts with which reports and the dashboard present a result.

Any result gets the general `Report`. A method subclasses it to supply its own sentences and charts.
"""

from collections.abc import Sequence
from typing import Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np
import pandas as pd

from revprod_engine.base.labels import describe
from revprod_engine.base.notes import Note
from revprod_engine.charts.estimates import coefficients
from revprod_engine.charts.firms import firm_charts
from revprod_engine.charts.theme import Chart
from revprod_engine.core.analytic import AnalyticErrors
from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.robustness.alternatives import Alternatives
from revprod_engine.panel.influence import OUTLYING_CELLS


class Estimates(Protocol):
    """The attributes of a result that the general report uses."""

    @property
    def title(self) -> str: ...
    @property
    def params(self) -> pd.Series: ...
    @property
    def firms(self) -> pd.DataFrame: ...
    @property
    def bootstrap(self) -> Bootstrap | None: ...
    def tidy(self) -> pd.DataFrame: ...
    def statistics(self) -> pd.Series: ...
    def headline_statistics(self) -> pd.Series: ...
    def _analytic_errors_in_use(self) -> AnalyticErrors | None: ...
    def _robust_intervals(self) -> pd.DataFrame | None: ...
    def _titled_verdict(self) -> pd.DataFrame | None: ...
    def _outliers_move_the_conclusions(self) -> bool: ...


R = TypeVar("R", bound=Estimates)


class Report(Generic[R]):
    """The sentences and charts for one result. All text is unescaped, so pages and templates must escape it."""

    script_lines: ClassVar[tuple[str, ...]] = ()  # lines that a replication script runs after printing the summary
    headline_rests_on: ClassVar[tuple[str, ...]] = ("elasticities", "curves")  # the `verdict` rows that grade it
    alternatives: ClassVar[type[Alternatives] | None] = None  # what `robustness` compares the result with

    def __init__(self, result: R) -> None:
        self.result = result

    def headline(self) -> list[str]:
        """Return the main estimates as sentences."""
        return [f"{describe(str(name))} is {self.quoted(str(name))}." for name in self.result.params.index[:4]]

    def charts(self) -> list[Chart]:
        """Return the charts, in the order in which they are shown."""
        result = self.result
        caption = (
            "Bars are 95% bootstrap intervals." if result.bootstrap else "Run a bootstrap to add confidence intervals."
        )
        if (analytic := result._analytic_errors_in_use()) is not None:
            caption = f"Bars are 95% confidence intervals. {analytic.sentence}"
        return [Chart("Parameters", coefficients(result.tidy()), caption), *firm_charts(result.firms)]

    def key_statistics(self) -> list[str]:
        """Return the names of the few statistics by which two fits of this method are compared."""
        return list(self.result.headline_statistics().index)

    def is_detail(self, subject: str | Note) -> bool:
        """Return whether a summary that opens with conclusions shows this statistic or note only when verbose."""
        if isinstance(subject, Note) and (subject.code, subject.level) == (OUTLYING_CELLS, "info"):
            return not self.result._outliers_move_the_conclusions()
        return False

    def caveat(self) -> str:
        """Return any caution that applies when this result is compared with other methods' results."""
        return ""

    def verdict(self) -> pd.DataFrame | None:
        """Return each kind of estimate's title, grade, reason and next_step, or None if the method has no tests."""
        return self.result._titled_verdict()

    def graded_as(self, statistic: str) -> str:
        """Return the name of the `verdict` row that grades a statistic."""
        return "elasticities"

    def grade(self, statistic: str) -> str:
        """Return the grade of a statistic, or an empty string if the method has no verdict."""
        verdict = self.verdict()
        return "" if verdict is None else str(verdict["grade"].get(self.graded_as(statistic), ""))

    def method(self) -> list[str]:
        """Return the methods paragraph's sentences on the estimator. `report.methods` supplies the references."""
        return [f"We use this estimator: {self.result.title}."]

    def choices(self) -> list[str]:
        """Return the methods paragraph's sentences on anything that is specific to this fit."""
        return []

    def draws(self) -> str:
        """Return the phrase that describes the bootstrap's draws in the methods paragraph."""
        return "bootstrap draws of whole firms"

    def objections(self) -> list[str]:
        """Return the finding of each test that rejects."""
        checks = getattr(self.result, "checks", None)
        return [] if checks is None else checks().query("rejected")["meaning"].tolist()

    def evidence(self) -> list[Chart]:
        """Return any charts that illustrate the warnings."""
        return []

    @staticmethod
    def study_charts(estimates: pd.DataFrame, truths: pd.DataFrame) -> list[Chart]:
        """Return the method's own charts of a Monte Carlo experiment, from each replication's statistics."""
        return []

    def truth_applies(self, true_params: pd.Series, true_firms: pd.DataFrame) -> bool:
        """Return whether a simulation's true values measure what this result does, and can be plotted with it."""
        return True

    @staticmethod
    def is_main(statistic: str) -> bool:
        """Return whether a Monte Carlo experiment plots this statistic by default. The others derive from these."""
        return statistic != "median_markup"

    def quoted(self, name: str, form: str = "{:.3f}") -> str:
        """Format a statistic for use in a sentence, with its confidence interval if it has one."""
        row = with_errors(self.result, [name]).T[name]
        if not np.isfinite(row["estimate"]):
            return "not available"
        text = form.format(row["estimate"])
        if row.get("upper", np.nan) - row.get("lower", np.nan) > 1e-12:  # an assumed value has no interval
            text += f" (95% interval {form.format(row['lower'])} to {form.format(row['upper'])})"
        return text.replace("-", "−")


REPORTS: dict[type, type[Report[Any]]] = {}
"""The `Report` subclass for each result class that has one."""


def report_class(result_class: type) -> type[Report[Any]]:
    return next((REPORTS[base] for base in result_class.__mro__ if base in REPORTS), Report)


def report_on(result: R) -> Report[R]:
    return report_class(type(result))(result)


def with_errors(result: Estimates, names: Sequence[str] | None = None) -> pd.DataFrame:
    """Return the named statistics (by default, the headline ones) with any standard errors and intervals."""
    shown = result.headline_statistics() if names is None else result.statistics()[list(names)]
    if (analytic := result._analytic_errors_in_use()) is not None:
        return analytic.tidy(shown)
    if result.bootstrap is None:
        return shown.to_frame("estimate")
    table = result.bootstrap.only(shown.index).tidy()
    if (robust := result._robust_intervals()) is not None:
        rows = robust.index.intersection(table.index)
        table.loc[rows, ["std_error", "lower", "upper"]] = robust.reindex(rows, columns=["std_error", "lower", "upper"])
    return table
