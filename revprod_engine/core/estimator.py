"""The bases of every estimator: a `Model` is fitted to a panel, and gives a `Result`."""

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
from revprod_engine.base.settings import Settings
from revprod_engine.core.analytic import AnalyticErrors
from revprod_engine.core.draws import Bootstrap, summary_sections
from revprod_engine.core.report import report_on, with_errors
from revprod_engine.core.robustness.result import ASK, TITLE, Robustness, compare_specifications, is_quick
from revprod_engine.core.rows import user_rows
from revprod_engine.core.tables import Tables
from revprod_engine.core.technology import Technology
from revprod_engine.core.text import MORE, aligned, html_summary, in_a_sentence, joined, note_table, noted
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
    """A function that long work calls to say how far it is. It may raise an exception to stop the work.

    Parameters
    ----------
    done : float
        The share of the work that is done, from 0 to 1.
    message : str
        What comes next.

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
"""Every model class by its `name`. Defining a class enters it."""


def quiet(done: float, message: str) -> None:
    """The `Progress` function that shows nothing, and so the default of every `fit`.

    Parameters
    ----------
    done, message
        Ignored.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> rp.quiet(0.5, "Halfway")
    """


@dataclass(frozen=True, kw_only=True)
class Model(Settings, ABC):
    """The base of every estimator: frozen settings that can be fitted to a panel.

    To write an estimator, subclass this as a frozen dataclass, declare its settings with `setting`, and define `roles`
    and `fit`. The bootstrap, Monte Carlo, tables, reports and saving then work for it.

    Attributes
    ----------
    name : str
        What the command line and saved analyses call the model. Defining a class with a name registers it.
    title : str
        What lists of methods call it.
    result_class : type
        The class of what `fit` returns.
    rank : int
        Its place in lists of methods.
    design : str
        A simulation design that meets its assumptions.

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
    _flags_ceded_to_designs: ClassVar[tuple[str, ...]] = ()  # settings whose plain flag a release gave to a design
    _takes_several_shifters: ClassVar[bool] = False
    _always_output_elasticities: ClassVar[bool] = False  # whether they are of output even if the data have only money
    _assumes_no_markdown: ClassVar[bool] = False  # whether firms' elasticities are derived from that assumption

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" in vars(cls):
            # Listed by `rank`, so that the order does not hang on the order of imports.
            ordered = sorted({**MODELS, cls.name: cls}.items(), key=lambda entry: entry[1].rank)
            MODELS.clear()
            MODELS.update(ordered)

    @abstractmethod
    def roles(self, panel: Panel) -> tuple[str, ...]:
        """The roles of the columns that a fit needs, whether or not the panel has them.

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
            Called now and then with the share of the work that is done, and a message.

        Returns
        -------
        Result
            The estimates. A fit that does not converge is returned too: see its `converged` and `notes`.
        """

    @property
    def label(self) -> str:
        """What a table calls this model."""
        return self.title

    def for_simulation(self) -> Self:
        """This model without the cleaning that only real data need, such as trimming."""
        return self

    def recommended(self, panel: Panel) -> Self | None:
        """The version of this model that suits the panel best, if the model has one to recommend.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        return None

    def lacks(self, panel: Panel) -> list[str]:
        """The roles that a fit needs and the panel does not have.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        return [role for role in self.roles(panel) if not panel.has(role)]

    def data_notes(self, panel: Panel, used: Bools | None = None, with_markups: Bools | None = None) -> list[Note]:
        """The notes on the data that a result of this model should start with.

        They are the panel's warnings, a note on its outlying cells, which is a warning if they matter to this fit, and
        a note on any column that has a role and is not used.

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
        """The roles besides `roles` whose columns enter the estimates, though a row may lack them."""
        return ()

    def _output(self, panel: Panel) -> Output:
        """The measure of output by which the influence of outlying cells is judged."""
        roles = self.roles(panel)
        role = next((role for role in OUTPUTS if role in roles), None)
        if role is None:
            return Output.choose(panel, "auto")
        gross = role != "value_added" and "materials" in roles
        return Output(role, gross, bare=role != "value_added" and not gross, labor="labor" in roles)

    @classmethod
    def variants(cls) -> list[Self]:
        """The versions of this model that users think of as methods of their own, such as OP, LP and ACF."""
        return [cls()]

    def idle_settings(self) -> tuple[str, ...]:
        """The names of the settings that have no effect, given the values of the others."""
        return ()

    def shortfall(self, panel: Panel) -> str:
        """Why the model cannot be fitted to the panel, in a few words. Empty if it can.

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
        """The part of `shortfall` that is about firms and years, for a panel with the right columns.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        return "" if (panel.previous() >= 0).any() else "No firm has two consecutive years."

    def require(self, panel: Panel) -> None:
        """Raise a `RevprodError` if the panel lacks a column that the model needs.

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
                + (f" These methods can use it as it is: {', '.join(others)}." if others else "")
            )


@dataclass(frozen=True, kw_only=True)
class OutputModel(Model):
    """A model of either gross output or value added."""

    @abstractmethod
    def measure(self, panel: Panel) -> Output:
        """The measure of output that a fit explains: its column, and whether it is gross output or value added.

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
    """A fitted model, as plain labeled tables. Print it for a summary; a notebook shows it as a table.

    A subclass adds behavior but no fields: whatever else it must remember goes in `tables`, which are saved with it.

    Parameters
    ----------
    model : Model
        The settings that were fitted.
    panel : Panel
        The data that they were fitted to.
    params : pandas.Series
        The estimated parameters, by name.
    firms : pandas.DataFrame
        `firm`, `year` and the firm-level estimates, such as `tfp` and `markup`, for the rows that have them.
    excluded : pandas.Series
        For each row of the panel, why it is not in `firms`. Missing for a row that is.
    diagnostics : pandas.Series
        Counts, measures of fit and test statistics, by name.
    notes : tuple of Note
        What to know before trusting the numbers.
    tables : mapping of str to pandas.DataFrame
        The model's further tables.
    bootstrap : Bootstrap, optional
        The draws behind any standard errors. See `with_bootstrap`.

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
    _whole: Self | None = None  # the fit of several years that this result is one year of, which is saved with it

    settings_without_refit: ClassVar[tuple[str, ...]] = ()  # those that `with_settings` can change
    _tables_class: ClassVar[type[Tables] | None] = None  # what a subclass has annotated `tables` with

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
        """What a table calls this fit."""
        return self.model.label[0].upper() + self.model.label[1:]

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
        """The number of the file's rows that each rule left out."""
        return count_dropped(self.panel, self.excluded)

    def rows(self) -> pd.DataFrame:
        """Every row of the user's table, in its order and under its own id and year, with a `status`.

        A fit of gross output to a panel with labor's cost also has the `markdown` of wages.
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
        """Whether the elasticities are those of revenue or value added in money, and not those of output."""
        return not self.model._always_output_elasticities and self.model._output(self.panel).role != "quantity"

    def _for_rows(self) -> tuple[pd.DataFrame, pd.Series]:
        """The estimates that `rows` shows, and the status of each row of the panel: missing for plain "estimated"."""
        return self.firms, self.excluded

    def redraw(self, panel: Panel) -> "Result":
        """The same estimate on a bootstrap draw. An estimator may keep this result's year, or start from its solution.

        Parameters
        ----------
        panel : Panel
            Firms drawn from this result's panel, as `Panel.with_firms` gives them.
        """
        return self.model.fit(panel)

    def redraw_statistics(self, panel: Panel) -> pd.Series:
        """The `statistics` of `redraw`, which is all that the bootstrap keeps. An estimator may have a faster way.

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
        """What the bootstrap keeps of a draw. An estimator with a faster way to its statistics has no yearly sums."""
        if type(self).redraw_statistics is not Result.redraw_statistics:
            return self.redraw_statistics(panel), None
        result = self._converged_draw(panel)
        return result.statistics(), sums_of(panel, result.firms)

    def _random_draw(self, random: np.random.Generator) -> tuple[pd.Series, Sums | None]:
        """One draw of the bootstrap."""
        return self._draw(self._drawn_panel(random))

    def _drawn_panel(self, random: np.random.Generator) -> Panel:
        return self.panel.with_firms(self._drawn_firms(random))

    def _drawn_firms(self, random: np.random.Generator) -> Ints:
        """Firms drawn with replacement. Sorted, they are in the order that a Panel promises."""
        return np.sort(random.integers(self.panel.n_firms, size=self.panel.n_firms))

    def with_settings(self, **changes: Any) -> Self:
        """The result under other values of those settings that need no new fit, its `settings_without_refit`.

        Parameters
        ----------
        **changes
            New values, by the settings' names.
        """
        if refit := [name for name in changes if name not in self.settings_without_refit]:
            raise RevprodError(f"Changing {', '.join(refit)} needs a new fit. Use model.replace(...).fit(panel).")
        return self

    def with_bootstrap(self, bootstrap: Bootstrap) -> Self:
        """This result with standard errors and intervals in its tables and figures.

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
        """A row for each parameter: estimate and, if there are standard errors, std_error, lower and upper.

        They are the bootstrap's if one was added, and otherwise the model's analytic ones, if it has any.

        Parameters
        ----------
        level : float
            The confidence level of the interval from lower to upper. A bootstrap's is a percentile interval.
        """
        if (analytic := self._analytic_errors_in_use()) is not None:
            return analytic.tidy(self.params, level).rename_axis("parameter")
        if self.bootstrap is None:
            return self.params.rename("estimate").rename_axis("parameter").to_frame()
        return self.bootstrap.tidy(level).reindex(self.params.index).rename_axis("parameter")

    def _analytic_errors(self) -> AnalyticErrors | None:
        """The model's own standard errors, if it has any. A bootstrap takes their place."""
        return None

    def _analytic_errors_in_use(self) -> AnalyticErrors | None:
        """The analytic standard errors, unless a bootstrap has taken their place."""
        return self._analytic_errors() if self.bootstrap is None else None

    def _robust_intervals(self) -> pd.DataFrame | None:
        """For statistics whose bootstrap misleads, the lower and upper ends that are shown in its place."""
        return None

    def _titled_verdict(self) -> pd.DataFrame | None:
        """If the method tests its assumptions: each kind of figure's title, grade, reason and next_step."""
        return None

    def statistics(self) -> pd.Series:
        """The parameters, then the other headline figures. A figure that has no answer is NaN."""
        return self.params

    def headline_statistics(self) -> pd.Series:
        """The `statistics` that summaries, tables and pages list: all of them, unless they are too many to read."""
        return self.statistics()

    def all_notes(self) -> tuple[Note, ...]:
        """`notes`, and the notes on figures that are computed only on request, such as welfare."""
        return self.notes

    def reported_notes(self) -> tuple[Note, ...]:
        """`all_notes`, and the bootstrap's."""
        return (*self.all_notes(), *(self.bootstrap.notes if self.bootstrap else ()))

    def exports(self) -> dict[str, pd.DataFrame]:
        """Every table worth a file, by name."""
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
        """The figures of the HTML report, by title. They are Plotly's: `show()` draws one, in a notebook too."""
        return {chart.title: chart.titled() for chart in report_on(self).charts()}

    def summary(self, verbose: bool = False, robustness: Robustness | None = None) -> str:
        """What can be reported, the estimates, how the data were read, the rows left out and the notes, as text.

        Parameters
        ----------
        verbose : bool
            Add the solvers' diagnostics, the specification tests, and every statistic and note.
        robustness : Robustness, optional
            The conclusions to open with, from `robustness`. By default they are computed here if that is quick.
        """
        robust = robustness or self._quick_robustness()
        asking = [ASK] if self._has_alternatives else []
        return self._summary(asking if robust is None else robust._lines(), verbose, graded=robust is None)

    def _summary(self, conclusions: list[str], verbose: bool, graded: bool) -> str:
        """If `graded`, there are no conclusions to speak for the tests, so the verdict and its warnings are shown."""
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
        """Each specification test's question, and its answer."""
        return []

    @property
    def _has_alternatives(self) -> bool:
        """Whether `robustness` applies to this result."""
        return report_on(self).alternatives is not None

    def _outliers_move_the_conclusions(self) -> bool:
        return self._robustness is not None and self._robustness._evidence.has_outliers

    def _quick_robustness(self) -> Robustness | None:
        """The conclusions that summaries and reports open with, unless the method has none or they would be slow."""
        return self._robustness if is_quick(len(self.panel)) else None

    @cached_property
    def _robustness(self) -> Robustness | None:
        """Computed when first wanted, and with no new bootstrap draws."""
        kind = report_on(self).alternatives
        return None if kind is None else compare_specifications(kind(self), self.bootstrap)
