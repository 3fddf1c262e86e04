"""The paper's Tables 2 to 4, Figures 4 and 5 and appendix G, for the industries of any panel."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from revprod_engine.base.labels import describe
from revprod_engine.charts.theme import Chart
from revprod_engine.core.estimator import Result
from revprod_engine.core.groups import GroupResults
from revprod_engine.lessons.reproduction import demand_fit
from revprod_engine.report.findings import Finding
from revprod_engine.report.paper.plain import PaperTable, cell_text
from revprod_engine.report.reproduction.simulation import ELASTICITIES


class _Figure(NamedTuple):
    title: str
    chart: str  # its name among the charts of `demand_fit`
    diagnostic: str  # the number that sums it up
    heading: str
    subject: str  # of the sentence that gives that number


_REVENUE_FIT = _Figure(
    "Figure 4: Observed against fitted revenue", "revenue", "demand_r_squared", "R²", "The R² of fitted log revenue"
)
_RANKS = _Figure(
    "Figure 5: The two rankings of demand shocks",
    "ranks",
    "demand_rank_correlation",
    "Correlation",
    "The correlation of the two rankings",
)
_WELFARE = {
    "cv": "Compensating variation",
    "profit_change": "Change in profit",
    "overall": "Overall gain",
    "overall_all_firms": "Overall gain from actual sales, all firms",
}


def application_findings(application: Mapping[float, GroupResults]) -> dict[str, Finding]:
    """Return Tables 2 to 4 and Figures 4 and 5 under constant returns to scale, and appendix G under the others."""
    findings: dict[str, Finding] = {}
    for scale, groups in application.items():
        prefix = "" if scale == 1 else f"appendix_g_{round(100 * scale)}_"
        where = "" if scale == 1 else f" (appendix G, returns to scale of {scale:g})"
        findings |= {
            f"{prefix}table_2": _production(groups, where),
            f"{prefix}table_3": _demand(groups, where),
            f"{prefix}table_4": _welfare(groups, where),
            f"{prefix}figure_4": _fit_of_demand(groups, _REVENUE_FIT, where),
            f"{prefix}figure_5": _fit_of_demand(groups, _RANKS, where),
        }
    return findings


def _production(groups: GroupResults, where: str) -> Finding:
    counts = {"Year": [str(each.firms["year"].max()) for each in groups.values()]}
    counts["Firms"] = [f"{each.n:,}" for each in groups.values()]
    table = _by_industry(
        f"Table 2: Output elasticities and markups{where}", groups, counts, [*ELASTICITIES, "mean_markup"]
    )
    return Finding(f"The mean markup {_spread(groups, 'mean_markup', '{:.2f}')}", table, list)


def _demand(groups: GroupResults, where: str) -> Finding:
    counts = {"Firms with a markup above 1": [f"{(each.firms['markup'] > 1).sum():,}" for each in groups.values()]}
    at_zero = []
    for each in groups.values():
        test = each.bootstrap.ces_test() if each.bootstrap else None
        at_zero.append("" if test is None else f"{test.share_at_zero:.0%}")
    table = _by_industry(
        f"Table 3: Demand{where}",
        groups,
        counts,
        ["beta", "gamma", "delta"],
        {"Bootstrap draws with β = 0": at_zero} if any(at_zero) else {},
        [
            "Demand is CES if β is 0. β cannot be negative, so test CES by the share of bootstrap draws at "
            "0, and not by a t statistic."
        ],
    )
    return Finding(f"The curvature of demand, β, {_spread(groups, 'beta', '{:.3f}')}", table, list)


def _welfare(groups: GroupResults, where: str) -> Finding:
    note = (
        "As in the paper, the first three estimates start from the model's equilibrium, and cover only the firms "
        "with a markup above 1. A negative compensating variation is a gain to consumers. The last estimate is the "
        "one that revprod reports elsewhere: it starts from actual sales, and covers all firms."
    )
    table = _by_industry(
        f"Table 4: The gain from marginal-cost pricing, in % of revenue{where}",
        groups,
        {},
        list(_WELFARE),
        notes=[note],
    )
    return Finding(f"As the paper measures it, the overall gain {_spread(groups, 'overall', '{:.1f}%')}", table, list)


def _fit_of_demand(groups: GroupResults, figure: _Figure, where: str) -> Finding:
    """Return Figure 4 or Figure 5, with a chart for each industry whose demand was estimated."""
    values = pd.Series({_heading(label, each): each.diagnostics[figure.diagnostic] for label, each in groups.items()})
    frame = values.rename_axis("Industry").reset_index(name=figure.heading)

    def charts() -> list[Chart]:
        found = []
        for label, result in groups.items():
            if chart := demand_fit(result).get(figure.chart):
                found.append(chart._replace(title=f"{chart.title}: {label}"))
        return found

    table = PaperTable(f"{figure.title}{where}", frame, tuple(_doubts(groups)))
    return Finding(f"{figure.subject} {_range(values, '{:.3f}')}", table, charts)


def _by_industry(
    title: str,
    groups: GroupResults,
    above: Mapping[str, list[str]],
    names: Sequence[str],
    below: Mapping[str, list[str]] | None = None,
    notes: Sequence[str] = (),
) -> PaperTable:
    """Return a row for each industry, so that any number of them fits the page, with standard errors in parentheses."""
    columns = {"Industry": [_heading(label, each) for label, each in groups.items()], **above}
    columns |= {
        _WELFARE.get(name) or describe(name): [_with_error(each, name) for each in groups.values()] for name in names
    }
    draws = [len(each.bootstrap.draws) for each in groups.values() if each.bootstrap]
    if draws:
        count = f"{min(draws):,}" if min(draws) == max(draws) else f"{min(draws):,} to {max(draws):,}"
        errors = (
            f"Standard errors, in parentheses, are from {count} successful bootstrap replications that resample firms."
        )
    else:
        errors = "There are no standard errors, because no bootstrap was run."
    return PaperTable(title, pd.DataFrame(columns | dict(below or {})), (errors, *notes, *_doubts(groups)))


def _heading(label: str, result: Result) -> str:
    return label if result.converged else f"{label} †"


def _with_error(result: Result, name: str) -> str:
    estimate = cell_text(result.statistics()[name])
    error = cell_text(result.bootstrap.std_errors[name]) if result.bootstrap else ""
    return f"{estimate} ({error})" if estimate and error else estimate or "n/a"


def _doubts(groups: GroupResults) -> list[str]:
    """Return footnotes on the industries whose fit failed, has warnings or was skipped."""
    notes = []
    if not all(each.converged for each in groups.values()):
        notes.append("† The fit did not converge, so these numbers are not reliable.")
    warned = [label for label, each in groups.items() if any(note.level == "warning" for note in each.reported_notes())]
    if warned:
        which = "every fit" if len(warned) == len(groups) else f"these industries: {'; '.join(warned)}"
        notes.append(
            f"There are warnings for {which}. The file notes.csv lists them, and dropped.csv counts the rows that were "
            "left out."
        )
    return notes + [f"Not estimated ({label}): {reason}" for label, reason in groups.skipped.items()]


def _spread(groups: GroupResults, name: str, form: str) -> str:
    return _range([each.statistics()[name] for each in groups.values() if each.converged], form)


def _range(values: Iterable[float], form: str) -> str:
    """Return the end of a sentence whose subject takes these values in the industries."""
    known = pd.Series(list(values), dtype=float).dropna()
    if known.empty:
        return "could not be estimated"
    low, high = (form.format(value).replace("-", "−") for value in (known.min(), known.max()))
    return f"is {low}" if low == high else f"ranges from {low} to {high} across industries"
