"""The files that --out writes, and their names as far as they are known before the fit."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from revprod_engine.charts import paper
from revprod_engine.core.estimator import Model
from revprod_engine.core.report import report_class
from revprod_engine.core.robustness.result import AnyRobustness
from revprod_engine.inference.montecarlo import MonteCarlo
from revprod_engine.methods import METHODS
from revprod_engine.report import files
from revprod_engine.report.firm_rows import FORMATS
from revprod_engine.report.html import html_report
from revprod_engine.report.monte_carlo import monte_carlo_charts, monte_carlo_table
from revprod_engine.report.paper.table import compare
from revprod_engine.report.paper.writers import FILE_FORMATS
from revprod_engine.report.robustness import robustness_table
from revprod_engine.report.script import Analysis, script

NEEDS_DRAWS = "_intervals"  # the suffix of a method's tables that are written only after a bootstrap
_ROBUSTNESS = ("conclusions.csv", "specifications.csv", "robustness.tex")
_DOCUMENTS = (
    *(f"firm_rows.{ending}" for ending in FORMATS),
    *("table.tex", "table.xlsx", "table.csv", "report.html", "reproduce.py"),
)


def estimate_names(model: Model, by_group: bool, bootstrap: bool) -> list[str]:
    tables = ["firms", "dropped", "notes"]
    # If a method writes a table that it does not declare, the table still cannot replace a user's file, but the clash
    # is found only after the fit.
    further = [name for method in METHODS if isinstance(model, method.models) for name in method.exports(model)]
    if by_group:
        tables += ["groups", "skipped", *(["verdict"] if "verdict" in further else [])]
    else:
        tables += ["parameters", "diagnostics"]
        tables += [name for name in further if bootstrap or not name.endswith(NEEDS_DRAWS)]
        tables += ["statistics", "bootstrap_draws", "bootstrap_failures"] if bootstrap else []
    robustness = _ROBUSTNESS if report_class(model.result_class).alternatives else ()
    return [*(f"{name}.csv" for name in dict.fromkeys(tables)), *_DOCUMENTS, *robustness]


def monte_carlo_names(bootstrap: bool) -> list[str]:
    tables = ["summary", "estimates", "truths", "firm_accuracy", "seeds", "firms", "failures", "notes"]
    tables += ["std_errors", "lower", "upper", "failed_draws"] if bootstrap else []
    return [*(f"{name}.csv" for name in tables), "summary.tex"]


def monte_carlo_files(experiment: MonteCarlo) -> dict[str, bytes]:
    charts = enumerate(monte_carlo_charts(experiment), 1)
    return {
        **table_files(experiment.exports()),
        "summary.tex": FILE_FORMATS["tex"](monte_carlo_table(experiment)),
        **{f"figure_{number}.svg": files.as_bytes(paper.svg(chart.titled())) for number, chart in charts},
    }


def table_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    return {f"{name}.csv": files.to_csv(frame) for name, frame in tables.items()}


def _robustness_files(robust: AnyRobustness | None) -> dict[str, bytes]:
    if robust is None:
        return {}
    tables = table_files({"conclusions": robust.conclusions, "specifications": robust.specifications})
    return tables | {"robustness.tex": FILE_FORMATS["tex"](robustness_table(robust))}


def estimate_files(result: Analysis, robust: AnyRobustness | None, source: Path) -> dict[str, bytes]:
    table, rows = compare(result), result.rows()
    # The report may be shared, so it omits the folder.
    report = html_report(result, source=source.name, robustness=robust)
    return {
        **_robustness_files(robust),
        **table_files(result.exports()),
        **{f"firm_rows.{ending}": encode(rows) for ending, encode in FORMATS.items()},
        **{f"table.{ending}": encode(table) for ending, encode in FILE_FORMATS.items()},
        "report.html": files.as_bytes(report),
        "reproduce.py": files.as_bytes(script(result, source.expanduser().resolve())),
    }
