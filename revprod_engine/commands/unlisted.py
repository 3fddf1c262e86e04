"""Recognizing an earlier run's files in a folder that has no manifest, because the first release wrote none.

There are no hashes to compare, so a file counts as the run's if four conditions hold: the rest of the run is present,
the file has a name that revprod uses, it begins as revprod's file of that name does, and it is no newer than the run.
"""

import html
import re
from pathlib import Path

_BY_REPLICATION = ("estimates", "truths", "firm_accuracy", "std_errors", "lower", "upper")
_HEADERS = {
    "parameters": r"parameter,estimate(,std_error,lower,upper)?",
    "statistics": r"statistic,estimate(,std_error,lower,upper)?",
    "firms": r"(group,|replication,)?firm,year(,\w+)*",
    "firm_rows": r".+,status(_revprod)?",
    "diagnostics": "diagnostic,value",
    "dropped": "(group,)?rule,rows",
    "notes": "(group,)?level,topic,cause,remedy(,code)?",
    "table": "Statistic,.+",
    "bootstrap_draws": "draw,.+",
    "bootstrap_failures": "draw,reason",
    "groups": "group,n,converged,.+",
    "skipped": "group,reason",
    "welfare": "measure,(resolved,observed|observed,resolved)(,all_firms)?",
    "equilibria_observed": r"measure,MCE,MCPE,Change \(%\)",
    "equilibria_resolved": r"measure,MCE,MCPE,Change \(%\)",
    "welfare_by_demand": "demand,baseline,cv,profit_change,overall,moved_share,(covered_share,)?problem",
    "verdict": "(group,)?figure,grade,reason,next_step",
    "checks": "check,p_value,rejected,(statistic,limit,)?(correlation,)?question,meaning",
    "trends": "year,firms,aggregate_tfp,.+",
    "growth": "year,firms,labor_productivity_growth,labor_growth_effect,tfp_growth,total_growth",
    "candidates": "sigma,j,p_value,survives,chosen",
    "curves": "curve,tau,estimate(,std_error,lower_90,upper_90)?",
    "by_quantile": "tau,.+",
    "capital_intensity": "tau,estimate.*",
    "plain_quantile_regression": "tau,.+",
    "plain_regression": "tau,constant,.+",
    "tfp_by_quantile": "firm,year,tfp(,tfp@[0-9.]+)+",
    "tfp_growth": "year,tfp(,tfp@[0-9.]+)+",
    "tfp_dispersion": "tau,p10,p25,p50,p75,p90,ratio_90_10",
    "roots": ".+,solves,chosen",
    "equations": "equation,coefficient,average,.+",
    "tail_rates": "equation,lower,upper",
    "static_inputs": "input,constant,.+",
    "persistence": "tau,p10,p50,p90",
    "traces": "iteration,.+,acceptance",
    "summary": "statistic,truth,mean,bias,sd,rmse(,coverage)?",
    "seeds": "replication,seed",
    "failures": "replication,reason",
    "failed_draws": "replication,failed_draws",
    **dict.fromkeys(_BY_REPLICATION, "replication(,.+)?"),
}
_STARTS = {
    # On Windows, a spreadsheet program changes the line endings when it saves a table, which reveals the edit.
    **{f"{name}.csv": rb"(\xef\xbb\xbf)?(%b)(?<!\r)\n" % header.encode() for name, header in _HEADERS.items()},
    "firm_rows.dta": rb"<stata_dta><header><release>118<",
    "firm_rows.parquet": rb"PAR1",
    "table.tex": rb"\\begin\{table\}\[htbp\]\n\\centering\\footnotesize",
    "table.xlsx": rb"PK",
    "report.html": rb"(?s)<!DOCTYPE html>\n.{,80}<meta http-equiv=\"Content-Security-Policy\" content=\"default-src",
    "reproduce.py": rb"import revprod_engine as rp\n",
}
# Each entry has the tables that a command always writes, and the files that it writes last. At least two of the latter
# must still be present.
_RUNS = (
    ({"firms.csv", "dropped.csv", "notes.csv"}, ("table.csv", "report.html", "reproduce.py")),
    ({"summary.csv", "seeds.csv", "estimates.csv"}, ("failures.csv", "notes.csv")),
)
_SLACK = 2.0  # in seconds, because some drives record times no more precisely
_REPORT_SLACK = 60.0  # the report is slow to write, and the script is written after it


def unlisted_run(folder: Path) -> list[str]:
    """Return the names of the files that an earlier --out wrote here and that show no sign of editing."""
    times = {name: (folder / name).stat().st_mtime for name in _STARTS if _starts_as_ours(folder / name)}
    ends = []
    for tables, last in _RUNS:
        closing = [times[name] for name in last if name in times]
        if tables <= set(times) and len(closing) >= 2:
            ends.append(min(closing))
    if not ends:
        return []
    if {"report.html", "reproduce.py"} <= set(times) and not _script_matches_report(folder):
        del times["reproduce.py"]
    slack = dict.fromkeys(("report.html", "reproduce.py"), _REPORT_SLACK)
    return [name for name, time in times.items() if time <= max(ends) + slack.get(name, _SLACK)]


def _starts_as_ours(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return re.match(_STARTS[path.name], file.read(2**16)) is not None


def _script_matches_report(folder: Path) -> bool:
    """Return whether reproduce.py matches its copy in the report, apart from the line with the data's path."""
    report, script = ((folder / name).read_text("utf-8", "replace") for name in ("report.html", "reproduce.py"))
    quoted = html.unescape(report.partition("<pre><code>")[2].partition("</code>")[0]).splitlines()
    lines = script.splitlines()
    changed = [line for line, original in zip(lines, quoted, strict=False) if line != original]
    names_data = all(re.fullmatch(r"""(    |panel = rp\.load\()['"].*['"](,|\)\.panel)""", line) for line in changed)
    return len(lines) == len(quoted) and len(changed) <= 1 and names_data
