"""One model fitted to each industry of a panel, or to each period."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.estimator import Model, Progress, Result, part_of_progress, quiet
from revprod_engine.core.quantiles import QuantileResult
from revprod_engine.core.report import report_on
from revprod_engine.core.robustness.result import ASK, TITLE, GroupRobustness, is_quick
from revprod_engine.core.rows import user_rows
from revprod_engine.core.text import MORE, html_summary, joined, note_table, noted
from revprod_engine.numerics.arrays import Bools
from revprod_engine.numerics.calendar import in_years
from revprod_engine.panel.account import Account
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.shares import check_shares, units_gap

MOST_GROUPS = 1_000


@dataclass(frozen=True, eq=False, repr=False)
class GroupResults(Mapping[str, Result]):
    """A mapping from each industry, or other group, to its `Result`. `by_group` returns this object.

    Attributes
    ----------
    model : Model
        The model that was fitted to every group.
    panel : Panel
        The data of all groups together.
    results : mapping of str to Result
        The result of each group that could be estimated.
    skipped : mapping of str to str
        For each group that could not be estimated, the reason.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> table = rp.simulate("gross-output", seed=1).table
    >>> table["industry"] = table["firm"].mod(2).map({0: "Food", 1: "Metals"})
    >>> results = rp.by_group(rp.OLSModel(), rp.read_panel(table))
    >>> results["Food"].n
    1500
    >>> results.table().index.tolist()
    ['Food', 'Metals']
    """

    noun: ClassVar[str] = "industry"
    plural: ClassVar[str] = "industries"
    remedy: ClassVar[str] = "try broader industries, with fewer digits of their codes"  # if no group can be estimated

    model: Model
    panel: Panel
    results: Mapping[str, Result]
    skipped: Mapping[str, str]

    def __getitem__(self, group: str) -> Result:
        return self.results[group]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        lines = [f"{group} was not estimated: {reason}" for group, reason in self.skipped.items()]
        lines += [f"{group}: {line}" for group, each in self.items() for line in noted(each.reported_notes())]
        lines = [*self._kinds_of_errors(), *lines]
        return html_summary(f"By {self.noun}: {self.model.label}", self.table().T, lines)

    def _kinds_of_errors(self) -> list[str]:
        """Return a sentence for each kind of analytic standard error that the groups have."""
        analytic = (result._analytic_errors_in_use() for result in self.values())
        return list(dict.fromkeys(errors.sentence for errors in analytic if errors is not None))

    def table(self) -> pd.DataFrame:
        """Return a row for each estimated group, with `n`, `converged`, the main statistics and standard errors."""
        rows = {}
        for group, result in self.items():
            shown, boot = result.headline_statistics(), result.bootstrap
            errors = boot.only(shown.index).std_errors.add_suffix("_se").to_dict() if boot else {}
            if (analytic := result._analytic_errors_in_use()) is not None:
                errors = analytic.known(shown.index).add_suffix("_se").to_dict()
            rows[group] = {"n": result.n, "converged": result.converged} | shown.to_dict() | errors
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("group")

    def verdict(self) -> pd.DataFrame:
        """Return the verdict for each group and kind of estimate. It is empty if the model has no tests."""
        found = {group: verdict for group, each in self.items() if (verdict := report_on(each).verdict()) is not None}
        if not found:
            index = pd.MultiIndex.from_tuples([], names=["group", "figure"])
            return pd.DataFrame(index=index, columns=["grade", "reason", "next_step", "title"])
        return pd.concat(found, names=["group"])

    def grades(self) -> pd.DataFrame:
        """Return the grades of `verdict`, with a row for each group and a column for each kind of estimate."""
        return self.verdict().droplevel("figure").set_index("title", append=True)["grade"].unstack(sort=False)

    def industry_of(self, group: str) -> str:
        """Return a group's industry, or an empty string for a period or a window that pools all industries.

        Parameters
        ----------
        group : str
            The name of the group, which is a key of this mapping.
        """
        return group

    def served_years(self, converged_only: bool = False) -> dict[str, set[int]]:
        """Return, for each group, the years whose estimates are taken from that group.

        If several windows of an industry contain a year, it is assigned to the window whose midpoint is nearest.

        Parameters
        ----------
        converged_only : bool
            Leave out the groups that did not converge. Otherwise they are used only for years that no converged group
            covers.
        """
        served: dict[str, set[int]] = {
            group: set() for group, each in self.items() if each.converged or not converged_only
        }
        best: dict[tuple[str, int], tuple[tuple[bool, float], str]] = {}
        for group in served:
            span, years = in_years(self[group].panel.years), np.unique(self[group].firms["year"])
            for year, distance in zip(years.tolist(), np.abs(in_years(years) - (span[0] + span[-1]) / 2), strict=True):
                key, rank = (self.industry_of(group), year), (not self[group].converged, distance)
                if key not in best or rank < best[key][0]:
                    best[key] = rank, group
        for (_, year), (_, group) in best.items():
            served[group].add(year)
        return served

    def _reasons(self) -> pd.Series:
        """Return the status to give each row of the panel if no group's result covers it."""
        groups = self.panel.data["group"]
        reasons = groups.map({group: f"{self.noun} not estimated: {why}" for group, why in self.skipped.items()})
        return reasons.astype(object).where(groups.notna(), "industry is missing")

    def rows(self) -> pd.DataFrame:
        """Return every row of your table, as `Result.rows` does, with the estimates of the row's own group."""
        reasons, firms, served = self._reasons(), [], self.served_years()
        overlap = not pd.concat([result.excluded for result in self.values()]).index.is_unique
        for group, result in self.items():
            estimates, status = result._rows_with_markdown()
            if overlap:
                estimates = estimates[estimates["year"].isin(served[group])]
                status = status[result.panel.data["year"].isin(served[group])]
            reasons.loc[status.index] = status.astype(object)
            firms.append(estimates.assign(group=group))
        return user_rows(self.panel, pd.concat(firms), reasons)

    def exports(self) -> dict[str, pd.DataFrame]:
        """Return the tables that can be written to files, keyed by name."""

        def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
            return pd.concat(tables, names=["group"]).reset_index(level=0).reset_index(drop=True)

        verdict = self.verdict().drop(columns="title").reset_index()
        return ({"verdict": verdict} if len(verdict) else {}) | {
            "groups": self.table().reset_index(allow_duplicates=True),
            "skipped": pd.DataFrame(list(self.skipped.items()), columns=["group", "reason"]),
            "firms": stacked({group: result.firms for group, result in self.items()}),
            "dropped": stacked({group: result.dropped for group, result in self.items()}),
            "notes": stacked({group: note_table(result.reported_notes()) for group, result in self.items()}),
        }

    @property
    def _has_alternatives(self) -> bool:
        """Whether `robustness` applies to these results."""
        return any(each._has_alternatives for each in self.values())

    def _quick_robustness(self) -> GroupRobustness | None:
        """Return the robustness analysis for summaries and reports, or None if it does not apply or would be slow."""
        if not is_quick(sum(len(each.panel) for each in self.values()), len(self)):
            return None
        found = {group: robust for group, each in self.items() if (robust := each._robustness) is not None}
        return GroupRobustness(found) if found else None

    def summary(self, verbose: bool = False, robustness: GroupRobustness | None = None) -> str:
        """Return as text the advice on what to report, each group's estimates and notes, and the skipped groups.

        Parameters
        ----------
        verbose : bool
            Add each group's grades, and every note.
        robustness : GroupRobustness, optional
            The result of `robustness`, which opens the summary. By default it is computed here, unless there are many
            rows or groups.
        """
        robust = robustness or self._quick_robustness()
        asking = [ASK] if self._has_alternatives else []
        return self._summary(asking if robust is None else robust._lines(), verbose, graded=robust is None)

    def _summary(self, conclusions: list[str], verbose: bool, graded: bool) -> str:
        brief = not (verbose or graded)
        missing = int(self.panel.data["group"].isna().sum())
        skipped = [f"{group}: {reason}" for group, reason in self.skipped.items()]
        estimates = self.table().astype({"converged": int}).T.round(4).to_string()
        sections = {
            TITLE: conclusions,
            f"By {self.noun}: {self.model.label}": [*estimates.splitlines(), *self._kinds_of_errors()],
            "Verdict": []
            if brief or (grades := self.grades()).empty
            else grades.T.rename_axis(None).to_string().splitlines(),
            "Not estimated": [*skipped, f"{missing:,} rows have no industry."] if missing else skipped,
            "Data": Account.of(self.panel).lines(),
        }
        for group, each in self.items():
            notes = (note for note in each.reported_notes() if not (brief and report_on(each).is_detail(note)))
            sections[f"Notes on {group}"] = noted(notes)
        return joined(sections) + (f"\n\n{MORE}" if brief else "")


class Periods(GroupResults):
    """Results by period, for a panel whose groups come from `Panel.with_periods`."""

    noun, plural, remedy = "period", "periods", "try longer periods, which have more rows"

    def industry_of(self, group: str) -> str:
        return ""

    @property
    def by_quantile(self) -> pd.DataFrame:
        """A quantile model's elasticities, indexed by period and τ."""
        tables = {period: each.by_quantile for period, each in self.items() if isinstance(each, QuantileResult)}
        if not tables:
            raise RevprodError(
                f"This method ({self.model.label}) has no quantiles. Use table() for its estimates by period."
            )
        return pd.concat(tables, names=["period"])


Finish = Callable[[Result, Progress], Result]  # any further work on a group's result, such as its bootstrap


def fit_groups(
    model: Model, panel: Panel, progress: Progress = quiet, finish: Finish = lambda result, progress: result
) -> GroupResults:
    """Fit the model to each group of the panel."""
    kind, groups, names = group_class(panel), panel.data["group"], group_names(panel)
    if len(names) > MOST_GROUPS:
        raise RevprodError(
            f"There are {len(names):,} {kind.plural}, and the limit is {MOST_GROUPS:,}. Combine some of them."
        )
    parts = ((name, groups.isin([name]).to_numpy()) for name in names)
    return kind(model, panel, *fit_parts(model, panel, parts, len(names), kind, progress, finish))


def group_names(panel: Panel) -> list[str]:
    """Return the names of the groups: industries in order of their codes, or periods in order of time."""
    if panel.period_years is not None:
        return panel.data.groupby("group")["year"].min().sort_values().index.tolist()
    names = panel.data["group"].dropna().unique()
    return sorted(names, key=lambda name: (name.zfill(20) if name.isdigit() else name, name))


def fit_parts(
    model: Model,
    panel: Panel,
    parts: Iterable[tuple[str, Bools]],
    count: int,
    kind: type[GroupResults],
    progress: Progress,
    finish: Finish,
) -> tuple[dict[str, Result], dict[str, str]]:
    """Fit the model to each named set of rows. Return the results, and the reason for each fit that failed."""
    results, skipped = {}, {}
    for place, (name, rows) in enumerate(parts):
        report = part_of_progress(progress, place, count, f"{kind.noun.capitalize()} {place + 1} of {count}")
        report(0.0, "estimating")
        try:
            result = model.fit(part_of(panel, rows))
        except RevprodError as error:
            skipped[name] = str(error)
        else:
            results[name] = finish(result, report)
    if not results:
        first = "".join(
            f" This is why {kind.noun} {name} failed: {reason}" for name, reason in list(skipped.items())[:1]
        )
        raise RevprodError(f"None of the {count:,} {kind.plural} could be estimated; {kind.remedy}.{first}")
    return results, skipped


def part_of(panel: Panel, rows: Bools) -> Panel:
    """Return the panel of one group."""
    return _with_share_warnings(panel.subset(rows), panel)


def _with_share_warnings(part: Panel, whole: Panel) -> Panel:
    """Add any warning about the group's own materials share, which the median of the whole table can hide."""
    found = [note for note in check_shares(part) if note.level == "warning"]
    if found and units_gap(part) == units_gap(whole):
        found = [note for note in found if all(note.code != said.code for said in whole.notes)]
    return replace(part, notes=(*part.notes, *found)) if found else part


def group_class(panel: Panel) -> type[GroupResults]:
    """Return the class for a panel's results by group. The panel decides, so saved periods reopen as periods."""
    return GroupResults if panel.period_years is None else Periods
