"""Collect all the findings of a result as tables, files, one HTML page and the script that makes them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from revprod_engine.aggregates.decomposition import decomposition_of
from revprod_engine.aggregates.estimates import Analysis, Estimates
from revprod_engine.aggregates.industries import industries_of, sample_of
from revprod_engine.aggregates.misallocation import Assumptions, has_industries, misallocation_of
from revprod_engine.aggregates.premia import Regression
from revprod_engine.aggregates.raval import raval_test_of
from revprod_engine.aggregates.trends import trends_in, trends_of
from revprod_engine.charts import paper
from revprod_engine.core.groups import GroupResults
from revprod_engine.core.windows import Windows
from revprod_engine.report import files
from revprod_engine.report.findings import Finding, Findings, present
from revprod_engine.report.templating import render


@dataclass(frozen=True)
class Request:
    """The optional parts of a study, and their settings."""

    premia: tuple[str, ...] = ()
    start: int | str | None = None
    end: int | str | None = None
    method: str = "melitz-polanec"
    by_year: bool = True
    firm_effects: bool = False
    misallocation: Assumptions | None = None
    markdowns: bool = False  # their trends and premia, and Raval's test


class Recipe(NamedTuple):
    """How to make one table, and the Python that makes the same table from `result` in a script."""

    make: Callable[[Estimates], Findings]
    call: str


STANDARD = {
    "sample": Recipe(sample_of, "rp.sample_table(result)"),
    "trends": Recipe(trends_of, "rp.trends(result)"),
    "industries": Recipe(industries_of, "rp.industry_table(result)"),
}
ELASTICITIES = Recipe(lambda found: cast(Windows, found.source).elasticities(), "result.elasticities()")
MARKDOWNS = Recipe(lambda found: trends_in(found, "markdown"), "rp.trends(result, 'markdown')")
RAVAL_TEST = Recipe(raval_test_of, "rp.raval_test(result)")


def misallocation(assumed: Assumptions, by_industry: bool = False) -> Recipe:
    switches = {"constant_returns": assumed.constant_returns, "by_industry": by_industry}
    further = "".join(f", {name}=True" for name, on in switches.items() if on)
    return Recipe(
        lambda found: misallocation_of(found, assumed, by_industry),
        f"rp.misallocation(result, sigma={assumed.sigma!r}, trim={assumed.trim!r}{further})",
    )


def decomposition(measure: str, asked: Request) -> Recipe:
    years = [f"{key}={year!r}" for key, year in (("start", asked.start), ("end", asked.end)) if year is not None]
    arguments = ", ".join([repr(measure), *years, f"method={asked.method!r}", f"by_year={asked.by_year}"])
    return Recipe(
        lambda found: decomposition_of(found, measure, asked.start, asked.end, asked.method, asked.by_year),
        f"rp.decompose(result, {arguments})",
    )


def premia(measure: str, asked: Request) -> Recipe:
    effects = ", firm_effects=True" if asked.firm_effects else ""
    return Recipe(
        lambda found: Regression(found, measure, asked.premia, asked.firm_effects).table(),
        f"rp.premia(result, {measure!r}, {list(asked.premia)!r}{effects})",
    )


def recipes(found: Estimates, asked: Request) -> dict[str, Recipe]:
    """Return the recipe for each of a study's tables, by the name of its file."""
    listed = dict(STANDARD)
    if isinstance(found.source, Windows):
        listed["elasticities"] = ELASTICITIES
    for measure in found.aggregate_measures:
        if _has_change(found, measure):
            listed[f"decomposition_{measure}"] = decomposition(measure, asked)
        if asked.premia:
            listed[f"premia_{measure}"] = premia(measure, asked)
    if asked.misallocation is not None:
        listed["misallocation"] = misallocation(asked.misallocation)
        if has_industries(found):
            listed["misallocation_by_industry"] = misallocation(asked.misallocation, by_industry=True)
    if asked.markdowns:
        listed |= {"markdowns": MARKDOWNS, "raval_test": RAVAL_TEST}
        if asked.premia:
            listed["premia_markdown"] = premia("markdown", asked)
    return listed


def _has_change(found: Estimates, measure: str) -> bool:
    """Return whether a fit spans each pair of successive years, without which TFP's change is not known."""
    years = np.unique(found.having(measure)["year"]).tolist()
    linked = (any(found.linking(name, *pair) for name in found.industries) for pair in pairwise(years))
    return len(years) > 1 and (measure == "markup" or all(linked))


def tables(found: Estimates, asked: Request) -> dict[str, Findings]:
    return {name: recipe.make(found) for name, recipe in recipes(found, asked).items()}


def script_lines(listed: Mapping[str, Recipe]) -> list[str]:
    """Return the statements that make these tables from `result`, and write them."""
    return [
        "findings = {",
        *(f"    {name!r}: {recipe.call}," for name, recipe in listed.items()),
        "}",
        "for name, table in findings.items():",
        "    print(rp.paper_table(table), end='\\n\\n')",
        "    rp.paper_table(table).to_latex(f'{name}.tex')",
        "    for number, figure in enumerate(rp.plot(table).values(), 1):",
        "        rp.save_figure(figure, f'{name}_{number}.svg')",
    ]


def flat(table: Findings) -> pd.DataFrame:
    """Return the table with its index as columns, ready to be written to a file."""
    if isinstance(table, pd.Series):
        return table.rename_axis("part").reset_index()
    return table.reset_index(drop=not any(table.index.names))


def title_of(result: Analysis) -> str:
    return f"By {result.noun}: {result.model.label}" if isinstance(result, GroupResults) else result.title


def as_files(title: str, made: Mapping[str, Findings], opening: Sequence[str] = ()) -> dict[str, bytes]:
    """Return each table as CSV and LaTeX, each chart as SVG, and report.html with them all. The page has no script."""
    numbers = {f"{name}.csv": files.to_csv(flat(table)) for name, table in made.items()}
    return numbers | document(title, {name: present(table) for name, table in made.items()}, opening)


def document(title: str, findings: Mapping[str, Finding], opening: Sequence[str] = ()) -> dict[str, bytes]:
    """Return each finding's table as LaTeX and its charts as SVG, in files named after it, and report.html with them
    all.
    """
    contents = {}
    sections = []
    for name, finding in findings.items():
        contents[f"{name}.tex"] = files.as_bytes(finding.table.to_latex())
        charts = []
        for number, chart in enumerate(finding.charts(), 1):
            drawing = paper.svg(chart.titled())  # as `plot` gives it, so that the script writes the same file
            contents[f"{name}_{number}.svg"] = files.as_bytes(drawing)
            charts.append(chart._asdict() | {"svg": drawing[drawing.index("<svg") :]})
        sections.append((finding, charts))
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
    page = render("findings.html", policy=policy, title=title, opening=opening, findings=sections)
    return contents | {"report.html": files.as_bytes(page)}
