"""The base classes of every estimator: a `Model` is fitted to a panel, and returns a `Result`."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Protocol, Self

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note, convergence_failures, require_convergence
from revprod_engine.base.sentences import in_a_sentence, upper_first
from revprod_engine.base.settings import Settings
from revprod_engine.core.analytic import AnalyticErrors
from revprod_engine.core.draws import Bootstrap, summary_sections
from revprod_engine.core.report import report_on, with_errors
from revprod_engine.core.robustness.result import ASK, TITLE, Robustness, compare_specifications, is_quick
from revprod_engine.core.rows import user_rows
from revprod_engine.core.tables import Tables
from revprod_engine.core.technology import Technology
from revprod_engine.core.text import MORE, aligned, html_summary, joined, note_table, noted
from revprod_engine.core.yearly import Sums, sums_of
from revprod_engine.numerics.arrays import Bools, Ints
from revprod_engine.panel.account import Account
from revprod_engine.panel.influence import OUTLIER_CODES, outlier_notes
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.questions import bears_on, together
from revprod_engine.panel.roles import KEYS, OUTPUTS, ROLES
from revprod_engine.panel.sample import Sample, count_dropped
from revprod_engine.panel.structure import structure_of
from revprod_engine.panel.unused import unused_column_notes


class Progress(Protocol):
    """A callback that reports the progress of a long computation. It may raise an exception to stop the work.

    Parameters
    ----------
    done : float
        The share of the work that is done, from 0 to 1.
    message : str
        A description of the current step.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1).panel
    >>> result = rp.OLSModel().fit(panel, lambda done, message: print(f"{done:.0%} {message}"))
    0% Estimating: OLS
    100% Done
    """

    def __call__(self, done: float, message: str, /) -> None: ...


MODELS: dict[str, type["Model"]] = {}
"""Every model class, keyed by its `name`. A class is registered here when it is defined."""


def quiet(done: float, message: str) -> None:
    """Report no progress. This is the default `Progress` callback of every `fit`.

    Parameters
    ----------
    done, message
        Ignored.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> rp.quiet(0.5, "Halfway")
    """


def part_of_progress(progress: Progress, place: int, count: int, label: str) -> Progress:
    """Return the callback for one of `count` equal parts of a job. `place` counts the parts from 0."""
    return lambda done, message: progress((place + done) / count, f"{label}: {message}")


@dataclass(frozen=True, kw_only=True)
class Model(Settings, ABC):
    """The base class of every estimator. A model is an immutable set of settings that can be fitted to a panel.

    To write an estimator, subclass this as a frozen dataclass, declare its settings with `setting`, and define `roles`
    and `fit`. The bootstrap, Monte Carlo, tables, reports and saving then work for it.

    Attributes
    ----------
    name : str
        The model's name on the command line and in saved analyses. Defining a class with a name registers it.
    title : str
        The model's name in lists of methods.
    result_class : type
        The class of the result that `fit` returns.
    rank : int
        The model's position in lists of methods.
    design : str
        The name of a simulation design that satisfies the model's assumptions.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> model = rp.ProxyModel().replace(method="lp")
    >>> model.label, model.changes()
    ('LP', {'method': 'lp'})
    >>> model.shortfall(rp.simulate("value-added").panel)
    ''
    """

    name: ClassVar[str]
    title: ClassVar[str]
    result_class: ClassVar[type["Result"]]
    rank: ClassVar[int] = 100
    design: ClassVar[str] = "copath"
    _advice_on_unused: ClassVar[Mapping[str, str]] = {}  # by role: how to make this model use such a column
    _flags_ceded_to_designs: ClassVar[tuple[str, ...]] = ()  # settings whose unprefixed flag belongs to the design
    _takes_several_shifters: ClassVar[bool] = False
    _always_output_elasticities: ClassVar[bool] = False  # whether it estimates output elasticities from revenue data
    _assumes_no_markdown: ClassVar[bool] = False  # whether firms' elasticities are derived from a markdown of 1

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" in vars(cls):
            # Listed by `rank`, so that the order does not depend on the order of imports.
            ordered = sorted({**MODELS, cls.name: cls}.items(), key=lambda entry: entry[1].rank)
            MODELS.clear()
            MODELS.update(ordered)

    @abstractmethod
    def roles(self, panel: Panel) -> tuple[str, ...]:
        """Return the roles of the columns that the model needs, such as "capital", whether or not the panel has them.

        Parameters
        ----------
        panel : Panel
            The data.
        """

    @abstractmethod
    def fit(self, panel: Panel, progress: Progress = quiet) -> "Result":
        """Estimate the model.

        Parameters
        ----------
        panel : Panel
            The data, from `read_panel` or `simulate`.
        progress : Progress, optional
            A function that is called periodically with the share of the work completed and a message.

        Returns
        -------
        Result
            The estimates. A fit that does not converge is returned too: see its `converged` and `notes`.
        """

    @property
    def label(self) -> str:
        """The name of this model in tables."""
        return self.title

    def for_simulation(self) -> Self:
        """Return this model without the data cleaning that only real data need, such as trimming."""
        return self

    def recommended(self, panel: Panel) -> Self | None:
        """Return this model with the settings recommended for the panel, or None if it has no recommendation.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        return None

    def lacks(self, panel: Panel) -> list[str]:
        """Return the roles that the model needs and the panel does not have.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        return [role for role in self.roles(panel) if not panel.has(role)]

    def data_notes(self, panel: Panel, used: Bools | None = None, with_markups: Bools | None = None) -> list[Note]:
        """Return the notes on the data that a result of this model should include.

        These are the panel's warnings, a note on outlying values, and a note on any column that has a role but is not
        used. The note on outlying values is a warning if they influence this fit.

        Parameters
        ----------
        panel : Panel
            The data.
        used : array of bool, optional
            For each row of the panel, whether the fit uses it. By default, the rows that have all the model's `roles`.
        with_markups : array of bool, optional
            For each row of the panel, whether the fit gives it a markup. By default, none has one.
        """
        roles = (*self.roles(panel), *self._optional_roles(panel))
        notes = [note for note in panel.warnings if note.code not in OUTLIER_CODES]
        if len(panel.outliers):
            used = Sample(panel, self.roles(panel)).kept if used is None else used
            notes += outlier_notes(panel, self._output(panel), roles, used, with_markups)
        if "capital" in roles and "depreciation" in panel.recipe:
            roles = (*roles, "investment")
        return notes + unused_column_notes(panel, roles, self._advice_on_unused)

    def _optional_roles(self, panel: Panel) -> tuple[str, ...]:
        """Return the roles, besides `roles`, whose columns are used in estimation but may be missing in a row."""
        return ()

    def _output(self, panel: Panel) -> Output:
        """Return the measure of output that is used to judge the influence of outlying values."""
        roles = self.roles(panel)
        role = next((role for role in OUTPUTS if role in roles), None)
        if role is None:
            return Output.choose(panel, "auto")
        gross = role != "value_added" and "materials" in roles
        return Output(role, gross, bare=role != "value_added" and not gross, labor="labor" in roles)

    @classmethod
    def variants(cls) -> list[Self]:
        """Return the versions of this model that are listed as separate methods, such as OP, LP and ACF."""
        return [cls()]

    def idle_settings(self) -> tuple[str, ...]:
        """Return the names of the settings that have no effect, given the values of the other settings."""
        return ()

    def shortfall(self, panel: Panel) -> str:
        """Return a short reason why the model cannot be fitted to the panel, or an empty string if it can.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        if missing := self.lacks(panel):
            return f"No {_either(missing)} column."
        if self._needs_panel and (structure := structure_of(panel)):
            return f"Needs a panel, and the data are {structure}."
        return self._shifter_shortfall(panel) or self.sample_shortfall(panel)

    def _shifter_shortfall(self, panel: Panel) -> str:
        several = len(panel.names("productivity_shifter")) > 1 and not self._takes_several_shifters
        if several and "productivity_shifter" in self.roles(panel):
            return "The productivity shifter has several columns, and this model takes one."
        return ""

    @property
    def _needs_panel(self) -> bool:
        """Whether the model cannot be fitted to a cross-section or to a single series."""
        return True

    def sample_shortfall(self, panel: Panel) -> str:
        """Return the reason why the panel has too few firms or years for this model, or an empty string.

        `shortfall` calls this after checking that the panel has the required columns.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        return "" if (panel.previous() >= 0).any() else "No firm has two consecutive years."

    def require(self, panel: Panel) -> None:
        """Raise a `RevprodError` if the data lack a column, or the panel structure, that the model needs.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        if not isinstance(panel, Panel):
            raise RevprodError(f"A model is fitted to a Panel, not a {type(panel).__name__}. Call read_panel first.")
        if asked := [RevprodError(why) for role, why in panel.questions.items() if bears_on(role, self.roles(panel))]:
            raise together(asked, "the table")
        if self._needs_panel and (structure := structure_of(panel)):
            absent = in_a_sentence([role for role in KEYS if not panel.has(role)], "or")
            raise RevprodError(
                f"This method ({self.label}) needs a panel, which follows many firms over several years. These data "
                f"have no {absent} column, and were read as {structure}. If the file is a panel, map its columns to "
                "the roles firm and year. Otherwise use OLS with no firm effects (--model ols)."
            )
        if problem := self._shifter_shortfall(panel):
            raise RevprodError(f"{problem} Map only one, or use OP, LP, ACF or GNR.")
        if missing := self.lacks(panel):
            others = [
                model.label for each in MODELS.values() for model in each.variants() if not model.shortfall(panel)
            ]
            raise RevprodError(
                f"This panel has no {_either(missing)} column, which this method ({self.label}) needs. "
                f"If the file has one, map it to its role: {', '.join(missing)}."
                + (
                    " A total wage bill has the role wage_bill."
                    if "wage" in missing and not panel.has("wage_bill")
                    else ""
                )
                + (f" These methods can use the panel as it is: {', '.join(others)}." if others else "")
            )


@dataclass(frozen=True, kw_only=True)
class OutputModel(Model):
    """A model of either gross output or value added."""

    @abstractmethod
    def measure(self, panel: Panel) -> Output:
        """Return the dependent variable: its column, and whether it is gross output or value added.

        Parameters
        ----------
        panel : Panel
            The data.
        """

    def _output(self, panel: Panel) -> Output:
        return self.measure(panel)


def _either(roles: list[str]) -> str:
    return in_a_sentence([ROLES[role].label.lower() for role in roles], "or")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The estimates of a fitted model, as labeled pandas tables. Print it for a summary.

    A subclass may add methods but not fields. It stores any further estimates in `tables`, which are saved with it.

    Parameters
    ----------
    model : Model
        The model that was fitted, with its settings.
    panel : Panel
        The data that the model was fitted to.
    params : pandas.Series
        The estimated parameters, by name.
    firms : pandas.DataFrame
        `firm`, `year` and the firm-level estimates, such as `tfp` and `markup`, for the rows that have them.
    excluded : pandas.Series
        For each row of the panel, the reason that it has no estimate. It is missing for the rows in `firms`.
    diagnostics : pandas.Series
        Counts, measures of fit and test statistics, by name.
    notes : tuple of Note
        Warnings and remarks about the estimates.
    tables : mapping of str to pandas.DataFrame
        Any further tables that are specific to the model.
    bootstrap : Bootstrap, optional
        The bootstrap from which the standard errors are computed. See `with_bootstrap`.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1).panel
    >>> result = rp.OLSModel().fit(panel)
    >>> result.params.index.tolist()
    ['materials', 'capital', 'labor']
    >>> result.n, result.converged
    (3000, True)
    >>> list(result.figures())[:2]
    ['Parameters', 'Productivity across firms']
    """

    model: Model
    panel: Panel
    params: pd.Series
    firms: pd.DataFrame
    excluded: pd.Series
    diagnostics: pd.Series
    notes: tuple[Note, ...] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    bootstrap: Bootstrap | None = None
    _whole: Self | None = None  # if this result is one year of a multi-year fit, that fit, which is saved with it

    settings_without_refit: ClassVar[tuple[str, ...]] = ()  # those that `with_settings` can change
    _tables_class: ClassVar[type[Tables] | None] = None  # the type with which a subclass annotates `tables`

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        declared = inspect.get_annotations(cls).get("tables")
        if isinstance(declared, type) and issubclass(declared, Tables):
            cls._tables_class = declared

    def __post_init__(self) -> None:
        if self._tables_class is not None and not isinstance(self.tables, self._tables_class):
            object.__setattr__(self, "tables", self._tables_class.of(self.tables))

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        robust = self._quick_robustness()
        opening = "" if robust is None else robust._paragraph_html()
        analytic = self._analytic_errors_in_use()
        notes: list[Note | str] = [*([] if analytic is None else [analytic.sentence]), *self.reported_notes()]
        return opening + html_summary(f"{self.title}, n = {self.n:,}", with_errors(self), notes)

    @property
    def title(self) -> str:
        """The name of this fit in tables."""
        return upper_first(self.model.label)

    @property
    def n(self) -> int:
        """The number of firm-years with an estimate."""
        return len(self.firms)

    @property
    def converged(self) -> bool:
        """Whether every solver converged. If not, a note on "convergence" says which did not."""
        return not convergence_failures(self.notes)

    @property
    def dropped(self) -> pd.DataFrame:
        """The number of rows of the data file that were excluded for each reason."""
        return count_dropped(self.panel, self.excluded)

    def rows(self) -> pd.DataFrame:
        """Return the estimates for every row of your table, in its order and with its own firm and year columns.

        The `status` column says whether a row was estimated or why it was excluded.

        A gross output fit also has the wage `markdown` if the panel has the cost of labor.
        """
        return user_rows(self.panel, *self._rows_with_markdown())

    def _rows_with_markdown(self) -> tuple[pd.DataFrame, pd.Series]:
        estimates, status = self._for_rows()
        if "markdown" not in estimates and "markdown" in (firms := self._technology.with_markdown(self.firms)):
            estimates = estimates.merge(firms[[*KEYS, "markdown"]], "left")
        return estimates, status

    @cached_property
    def _technology(self) -> Technology:
        output = self.model._output(self.panel)
        return Technology.of(self.panel, output, self.params, self.firms, self.tables, self.model._assumes_no_markdown)

    @property
    def _has_revenue_elasticities(self) -> bool:
        """Whether the elasticities are those of revenue or value added, rather than of physical output."""
        return not self.model._always_output_elasticities and self.model._output(self.panel).role != "quantity"

    def _for_rows(self) -> tuple[pd.DataFrame, pd.Series]:
        """Return the estimates for `rows`, and each panel row's status, which is missing if it is "estimated"."""
        return self.firms, self.excluded

    def redraw(self, panel: Panel) -> "Result":
        """Re-estimate the model on a bootstrap sample. A subclass may reuse this result's year or starting values.

        Parameters
        ----------
        panel : Panel
            Firms drawn from this result's panel, as `Panel.with_firms` gives them.
        """
        return self.model.fit(panel)

    def redraw_statistics(self, panel: Panel) -> pd.Series:
        """Return the `statistics` of `redraw`. A subclass may override this to compute them faster.

        Parameters
        ----------
        panel : Panel
            As for `redraw`.

        Raises
        ------
        RevprodError
            If the draw cannot be fitted, or does not converge.
        """
        return self._converged_draw(panel).statistics()

    def _converged_draw(self, panel: Panel) -> "Result":
        result = self.redraw(panel)
        require_convergence(result.notes, result.converged)
        return result

    def _draw(self, panel: Panel) -> tuple[pd.Series, Sums | None]:
        """Return a draw's statistics and yearly sums. There are no sums if `redraw_statistics` is overridden."""
        if type(self).redraw_statistics is not Result.redraw_statistics:
            return self.redraw_statistics(panel), None
        result = self._converged_draw(panel)
        return result.statistics(), sums_of(panel, result.firms)

    def _random_draw(self, random: np.random.Generator) -> tuple[pd.Series, Sums | None]:
        """Draw one bootstrap sample, and return its statistics and yearly sums."""
        return self._draw(self._drawn_panel(random))

    def _drawn_panel(self, random: np.random.Generator) -> Panel:
        return self.panel.with_firms(self._drawn_firms(random))

    def _drawn_firms(self, random: np.random.Generator) -> Ints:
        """Draw firms with replacement. They are sorted, because a Panel keeps its firms in order."""
        return np.sort(random.integers(self.panel.n_firms, size=self.panel.n_firms))

    def with_settings(self, **changes: Any) -> Self:
        """Return the result under new values of `settings_without_refit`, without re-estimating the model.

        Parameters
        ----------
        **changes
            The new values, with the settings' names as keywords.
        """
        if refit := [name for name in changes if name not in self.settings_without_refit]:
            example = f"result.model.replace({refit[0]}={changes[refit[0]]!r}).fit(result.panel)"
            raise RevprodError(f"Changing {', '.join(refit)} needs a new fit. Estimate again, as in {example}.")
        return self

    def with_bootstrap(self, bootstrap: Bootstrap) -> Self:
        """Return this result with bootstrap standard errors and confidence intervals in its tables and charts.

        Parameters
        ----------
        bootstrap : Bootstrap
            From `bootstrap`, for the same model and panel.
        """
        ours, theirs = self.statistics(), bootstrap.estimates
        same = set(ours.index) == set(theirs.index)
        if not (same and np.allclose(ours, theirs[ours.index], rtol=1e-7, atol=1e-10, equal_nan=True)):
            raise RevprodError("This bootstrap belongs to another fit. Run it again with this model and this panel.")
        return replace(self, bootstrap=bootstrap)

    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """Return each parameter's `estimate` and, if there are standard errors, `std_error`, `lower` and `upper`.

        The standard errors come from the bootstrap if one was added, and otherwise from the model's formula, if any.

        Parameters
        ----------
        level : float
            The confidence level of the interval from lower to upper. Bootstrap intervals are percentile intervals.
        """
        if (analytic := self._analytic_errors_in_use()) is not None:
            return analytic.tidy(self.params, level).rename_axis("parameter")
        if self.bootstrap is None:
            return self.params.rename("estimate").rename_axis("parameter").to_frame()
        return self.bootstrap.tidy(level).reindex(self.params.index).rename_axis("parameter")

    def _analytic_errors(self) -> AnalyticErrors | None:
        """Return the model's analytic standard errors, if it has any."""
        return None

    def _analytic_errors_in_use(self) -> AnalyticErrors | None:
        """Return the analytic standard errors, unless a bootstrap has replaced them."""
        return self._analytic_errors() if self.bootstrap is None else None

    def _robust_intervals(self) -> pd.DataFrame | None:
        """Return the intervals that replace the bootstrap's for any statistics whose bootstrap is misleading."""
        return None

    def _titled_verdict(self) -> pd.DataFrame | None:
        """Return each kind of estimate's title, grade, reason and next_step, or None if the method has no tests."""
        return None

    def statistics(self) -> pd.Series:
        """Return the parameters, followed by the derived statistics. A statistic that cannot be computed is NaN."""
        return self.params

    def headline_statistics(self) -> pd.Series:
        """Return the `statistics` that summaries and tables list, which is all of them unless there are too many."""
        return self.statistics()

    def all_notes(self) -> tuple[Note, ...]:
        """Return `notes`, and the notes on results that are computed only on request, such as welfare."""
        return self.notes

    def reported_notes(self) -> tuple[Note, ...]:
        """Return `all_notes`, and the notes of the bootstrap."""
        return (*self.all_notes(), *(self.bootstrap.notes if self.bootstrap else ()))

    def exports(self) -> dict[str, pd.DataFrame]:
        """Return the tables that can be written to files, keyed by name."""
        tables = {
            "parameters": self.tidy().reset_index(),
            "firms": self.firms,
            "diagnostics": self.diagnostics.rename_axis("diagnostic").reset_index(name="value"),
            "dropped": self.dropped,
            "notes": note_table(self.reported_notes()),
        }
        if self.bootstrap:
            tables["statistics"] = self.bootstrap.tidy().reset_index()
            tables["bootstrap_draws"] = self.bootstrap.draws.reset_index(allow_duplicates=True)
            tables["bootstrap_failures"] = self.bootstrap.failures
        return tables

    def figures(self) -> dict[str, go.Figure]:
        """Return the charts of the HTML report as Plotly figures, keyed by title. Call `show()` to display one."""
        return {chart.title: chart.titled() for chart in report_on(self).charts()}

    def summary(self, verbose: bool = False, robustness: Robustness | None = None) -> str:
        """Return as text the advice on what to report, the estimates, the data and excluded rows, and the notes.

        Parameters
        ----------
        verbose : bool
            Add the solvers' diagnostics, the specification tests, and every statistic and note.
        robustness : Robustness, optional
            The result of `robustness`, which opens the summary. By default it is computed here, unless the panel is
            large.
        """
        robust = robustness or self._quick_robustness()
        asking = [ASK] if self._has_alternatives else []
        return self._summary(asking if robust is None else robust._lines(), verbose, graded=robust is None)

    def _summary(self, conclusions: list[str], verbose: bool, graded: bool) -> str:
        """Return the summary. `graded` means that there are no conclusions, so the verdict is shown instead."""
        report = report_on(self)
        shown = self.headline_statistics()
        notes = self.reported_notes()
        verdict = report.verdict() if verbose or graded else None
        if not (verbose or graded):
            shown = shown[[name for name in shown.index if not report.is_detail(name)]]
            notes = tuple(note for note in notes if not report.is_detail(note))
        grades: Any = [] if verdict is None else verdict[["grade", "title"]].to_numpy()
        sections = {
            TITLE: conclusions,
            f"{self.title}, n = {self.n:,}": self._estimate_lines(shown),
            **(summary_sections(self.bootstrap) if self.bootstrap else {}),
            "Verdict": [f"{grade:<13} {title}" for grade, title in grades],
            "Specification tests": [" ".join(row) for row in self._test_rows()] if verbose else [],
            "Diagnostics": aligned(self.diagnostics, ".6g") if verbose else [],
            "Data": Account.of(self.panel).lines(),
            "Rows with no estimate": [f"{rows:>9,}  {rule}" for rule, rows in self.dropped.to_numpy()],
            "Notes": noted(notes),
        }
        return joined(sections) + ("" if verbose else f"\n\n{MORE}")

    def _estimate_lines(self, shown: pd.Series) -> list[str]:
        if (analytic := self._analytic_errors_in_use()) is not None:
            lines = aligned(analytic.tidy(shown), missing="n/a")
            return [*lines, f"{analytic.sentence} The confidence intervals are at the 95% level."]
        return aligned(with_errors(self, list(shown.index)) if self.bootstrap else shown)

    def _test_rows(self) -> list[tuple[str, str]]:
        """Return the description and the outcome of each specification test."""
        return []

    @property
    def _has_alternatives(self) -> bool:
        """Whether `robustness` applies to this result."""
        return report_on(self).alternatives is not None

    def _outliers_move_the_conclusions(self) -> bool:
        return self._robustness is not None and self._robustness._evidence.has_outliers

    def _quick_robustness(self) -> Robustness | None:
        """Return the robustness analysis for summaries and reports, or None if it does not apply or would be slow."""
        return self._robustness if is_quick(len(self.panel)) else None

    @cached_property
    def _robustness(self) -> Robustness | None:
        """The robustness analysis, computed on first use and without new bootstrap draws."""
        kind = report_on(self).alternatives
        return None if kind is None else compare_specifications(kind(self), self.bootstrap)
