"""The HTML report, which is one file and makes no network requests."""

import base64
import hashlib
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from revprod_engine.aggregates.estimates import Estimates
from revprod_engine.base.errors import RevprodError
from revprod_engine.base.labels import describe
from revprod_engine.charts.theme import Chart
from revprod_engine.core.estimator import Result
from revprod_engine.core.groups import GroupResults
from revprod_engine.core.report import report_on, with_errors
from revprod_engine.core.robustness.result import ASK, AnyRobustness, GroupRobustness
from revprod_engine.core.windows import Windows
from revprod_engine.panel.account import Account
from revprod_engine.panel.roles import ROLES
from revprod_engine.report import files, study, tables
from revprod_engine.report.comparison import group_table, setting_words
from revprod_engine.report.findings import Finding, present
from revprod_engine.report.methods import methods_paragraph
from revprod_engine.report.paper.plain import PaperTable
from revprod_engine.report.paper.table import compare, labeled
from revprod_engine.report.robustness import advice_table, robustness_charts, robustness_table
from revprod_engine.report.script import Analysis, Origin, script
from revprod_engine.report.templating import render

MOST_DRAWN = 8  # with more groups than this, each is collapsed and has no charts of its own
_DRAW = """
for (const chart of document.querySelectorAll(".chart")) {
  const {data, layout} = JSON.parse(chart.dataset.figure);
  Plotly.newPlot(chart, data, layout, {displaylogo: false, showSendToCloud: false, responsive: true});
}
"""


def html_report(
    result: Analysis,
    path: files.Destination | None = None,
    source: Origin = None,
    robustness: AnyRobustness | None = None,
) -> str:
    """Write a report as one HTML page that opens offline, with conclusions, charts, tables, notes and a script.

    Parameters
    ----------
    result : Result or GroupResults
        What `fit` or `by_group` returned.
    path : str or path, optional
        A file to write it to as well.
    source : str, path or Simulation, optional
        Where the data came from: the path of the data file or of a saved analysis, or the Simulation. Without it, the
        script has a file name to fill in.
    robustness : Robustness or GroupRobustness, optional
        The conclusions to open with, from `robustness`. By default they are computed here if that is quick.

    Returns
    -------
    str
        The page.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1).panel
    >>> result = rp.OLSModel().fit(panel)
    >>> page = rp.html_report(result, "report.html")
    >>> "OLS" in page
    True
    """
    files.write(text := page(result, script(result, source), robustness), path)
    return text


def page(result: Analysis, code: str, robustness: AnyRobustness | None = None) -> str:
    """Return the report, with `code` as its script."""
    robust = robustness or result._quick_robustness()
    model, grouped = result.model, not isinstance(result, Result)
    many = isinstance(result, GroupResults) and len(result) > MOST_DRAWN
    programs = [get_plotlyjs().replace("\r\n", "\n"), _DRAW]
    hashes = [f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'" for text in programs]
    policy = (
        f"default-src 'none'; script-src {' '.join(hashes)}; style-src 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )
    account = Account.of(result.panel)
    columns = [(ROLES[role].label, ", ".join(names)) for role, names in account.columns.items()]
    return render(
        "report.html",
        policy=policy,
        programs=programs,
        title=study.title_of(result),
        opening=[ASK] if robust is None and result._has_alternatives else [],
        conclusions=None if robust is None else _conclusions(robust),
        grouped=grouped,
        many=many,
        findings=[] if isinstance(result, Result) else _findings(result),
        table=_long_table(result) if isinstance(result, GroupResults) and many else compare(result).to_html(),
        runs=[_section(label, one, many, graded=robust is None) for label, one in labeled(result).items()],
        settings=_html_table(pd.DataFrame(setting_words(model).items(), columns=["Setting", "Value"])),
        columns=_html_table(pd.DataFrame(columns, columns=["Role", "Column"])),
        reading={title: text for title, text in account.statements().items() if title != "Columns"},
        reading_notes=account.notes,
        code=code,
        methods=methods_paragraph(result, robust) if isinstance(result, Result) or len(result) else None,
    )


def _conclusions(robust: AnyRobustness) -> dict[str, Any]:
    """Return the advice on what to report, and the estimates that it rests on."""
    if isinstance(robust, GroupRobustness):
        paragraphs = {group: each.paragraph() for group, each in robust.items()}
        return {"advice": robustness_table(robust).to_html(), "by_group": paragraphs, "charts": []}
    return {
        "paragraph": robust.paragraph(),
        "advice": "" if robust._evidence.failure else advice_table(robust).to_html(),
        "specifications": robustness_table(robust).to_html(),
        "charts": _drawn(robustness_charts(robust)),
    }


def _findings(groups: GroupResults) -> list[tuple[Finding, list[dict[str, Any]]]]:
    """Return the trends and the estimates by group, if the model has TFP or markups and any group converged."""
    try:
        found = Estimates.of(groups)
        by_group = study.ELASTICITIES if isinstance(groups, Windows) else study.STANDARD["industries"]
        made = [recipe.make(found) for recipe in (study.STANDARD["trends"], by_group)]
    except RevprodError:
        return []
    return [(finding, _drawn(finding.charts())) for finding in map(present, made)]


def _long_table(groups: GroupResults) -> str:
    """Return a table with a row for each group, for when a column for each would not fit."""
    skipped = [f"Not estimated ({group}): {reason}" for group, reason in groups.skipped.items()]
    failed = "; ".join(group for group, result in groups.items() if not result.converged)
    notes = [
        "Click a name below for that fit's warnings and details.",
        *([f"Did not converge: {failed}."] if failed else []),
    ]
    return _html_table(group_table(groups), *groups._kinds_of_errors(), *notes, *skipped)


def _html_table(frame: pd.DataFrame, *notes: str) -> str:
    return PaperTable("", frame, notes).to_html()


def _drawn(charts: list[Chart]) -> list[dict[str, Any]]:
    return [chart._asdict() | {"json": _json(chart.figure)} for chart in charts]


def _section(label: str, result: Result, brief: bool, graded: bool) -> dict[str, Any]:
    """Return the content of one result's section.

    If it is not `graded`, the report opens with conclusions that summarize the specification tests, and the tests'
    warnings move down to the details.
    """
    notes, dropped = result.reported_notes(), tables.dropped(result.dropped)
    report = report_on(result)
    doubt = [] if result.converged else ["The fit did not converge, so these estimates are not reliable."]
    leading = [note for note in notes if note.level == "warning" and (graded or not report.is_detail(note))]
    frames = {
        "95% intervals": _intervals(result),
        "Rows with no estimate": dropped,
        "Specification tests": pd.DataFrame(result._test_rows(), columns=["Question", "Answer"]),
        "Diagnostics": tables.diagnostics(result),
    }
    return {
        "label": label,
        "answer": doubt + report.headline(),
        "grades": [] if (verdict := report.verdict()) is None else verdict[["title", "grade"]].to_numpy().tolist(),
        "sample": f"{result.n:,} rows have an estimate, and {dropped['Rows'].sum():,.0f} rows are left out.",
        "graded": graded,
        "warnings": leading,
        "remarks": [note for note in notes if note not in leading],
        "charts": [] if brief else _drawn(report.charts()),
        "tables": {heading: _html_table(frame) for heading, frame in frames.items() if len(frame)},
    }


def _intervals(result: Result) -> pd.DataFrame:
    if result.bootstrap is None and result._analytic_errors() is None:
        return pd.DataFrame()
    names = None if result.bootstrap is None else result.bootstrap.without_yearly().estimates.index.tolist()
    ends = with_errors(result, names)[["lower", "upper"]]
    ends = ends.dropna().map(lambda value: f"{value:,.3f}".replace("-", "−"))
    return ends.rename(index=describe, columns=tables.HEADINGS).rename_axis("Statistic").reset_index()


def _json(figure: go.Figure) -> str:
    """Return the figure as JSON, drawn on white and in SVG. WebGL needs `eval`, which the security policy forbids."""
    traces = [trace.to_plotly_json() for trace in figure.data]
    flat = go.Figure([trace | {"type": trace["type"].removesuffix("gl")} for trace in traces], figure.layout)
    axis = {"gridcolor": "#e4e7eb", "zerolinecolor": "#858C96"}
    font = {"family": "system-ui, sans-serif", "color": "#1f2630"}
    flat.layout.template = {"layout": {"font": font, "xaxis": axis, "yaxis": axis}}
    return str(flat.to_json())
