"""The folder that `revprod reproduce` writes."""

from collections.abc import Mapping

import pandas as pd

from revprod_engine.core.groups import GroupResults
from revprod_engine.core.report import with_errors
from revprod_engine.report import files
from revprod_engine.report.findings import Finding
from revprod_engine.report.study import document

TITLE = "Reproducing Chow, Kasahara and Sugita (2026)"
_SIMULATED = (
    "Table 1 and Figures 1 to 3 come from the paper's simulation, run again with other random numbers. Table 1 has the "
    "paper's published numbers beside ours. The figures and their tables have the true values of the paper's design."
)
_APPLIED = (
    "Tables 2 to 4, Figures 4 and 5 and appendix G apply the paper's estimator, with the paper's settings, to the last "
    "year of each industry in your file. To learn which of these numbers the data support, run revprod estimate with "
    "--by-group --year joint --preset auto."
)


def reproduction_files(findings: Mapping[str, Finding], application: Mapping[float, GroupResults]) -> dict[str, bytes]:
    """Return each table as LaTeX and CSV, each chart as SVG, and report.html with them all."""
    contents = document(TITLE, findings, [_SIMULATED, *([_APPLIED] if application else [])])
    contents |= {f"{name}.csv": each.table.to_csv().encode("utf-8-sig") for name, each in findings.items()}
    if application:
        details = {scale: _details(groups) for scale, groups in application.items()}
        for name in ("estimates", "dropped", "notes"):
            stacked = pd.concat({scale: each[name] for scale, each in details.items()}, names=["returns_to_scale"])
            contents[f"{name}.csv"] = files.to_csv(stacked.reset_index(level=0))
    return contents


def _details(groups: GroupResults) -> dict[str, pd.DataFrame]:
    """Return the groups' own tables, and every estimate in full precision with its standard error and interval."""
    estimates = {label: with_errors(each, list(each.statistics().index)) for label, each in groups.items()}
    return groups.exports() | {"estimates": pd.concat(estimates, names=["group", "statistic"]).reset_index()}
