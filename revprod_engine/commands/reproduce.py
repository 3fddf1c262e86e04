"""Reproduce the tables and figures of Chow, Kasahara and Sugita (2026)."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from revprod_engine.base.errors import RevprodError
from revprod_engine.commands.flags import Parser
from revprod_engine.commands.folder import RunFolder
from revprod_engine.commands.output import as_json, print_then_write, progress_bar, write_run
from revprod_engine.commands.reading import add_reading, read_file
from revprod_engine.commands.shared import add_json
from revprod_engine.inference.runner import REPS
from revprod_engine.lessons.reproduction import REPLICATIONS, run_application, run_simulation
from revprod_engine.report.findings import Finding
from revprod_engine.report.reproduction.application import application_findings
from revprod_engine.report.reproduction.files import reproduction_files
from revprod_engine.report.reproduction.simulation import simulation_findings

_FEWEST = replace(REPS, low=2)


def run(arguments: Sequence[str]) -> None:
    parser = Parser(
        "revprod reproduce",
        f"{__doc__}\nIt runs the paper's simulation, and writes Table 1 and Figures 1 to 3.\n"
        "With --data, it also writes Tables 2 to 4, Figures 4 and 5 and appendix G for each industry of your panel.",
    )
    meaning = "Write each table as LaTeX and CSV, each chart as SVG, and report.html with them all, to this folder."
    parser.add_argument("--out", type=Path, metavar="DIR", help=meaning)
    add_json(parser)
    meaning = f"The number of simulated panels. Default: {REPLICATIONS}, as in the paper."
    parser.add_argument("--reps", type=int, default=REPLICATIONS, metavar="N", help=meaning)
    meaning = (
        "The number of bootstrap replications for the standard errors of the --data estimates, or 0 for none. "
        "Default: the same as --reps."
    )
    parser.add_argument("--bootstrap", type=int, metavar="N", help=meaning)
    meaning = "The random seed. The same seed gives the same results, whatever --jobs is. Default: 0."
    parser.add_argument("--seed", type=int, default=0, metavar="N", help=meaning)
    meaning = "The number of parallel processes. Default: -1, which means one on each core."
    parser.add_argument("--jobs", type=int, default=-1, metavar="N", help=meaning)
    add_reading(parser, "--data")
    options = parser.parse_args(arguments)

    reps = _FEWEST.check("--reps", options.reps)
    if options.file is None:
        _refuse_flags_for_data(parser, vars(options))
    if folder := options.out and RunFolder(options.out, spared=(options.file, options.deflators)):
        folder.check(["report.html", "table_1.tex", "table_1.csv"])
    application = {}
    if options.file is not None:  # first, so that a problem with the file shows at once
        draws = reps if options.bootstrap is None else options.bootstrap
        with progress_bar() as progress:
            progress(0, "Reading the file")
            application = run_application(read_file(options), draws, options.seed, options.jobs, progress)
    with progress_bar() as progress:
        simulation = run_simulation(reps, options.seed, options.jobs, progress)
    findings = simulation_findings(simulation) | application_findings(application)

    def write() -> None:
        if folder:
            write_run(folder, reproduction_files(findings, application))

    print_then_write(_as_json(findings) if options.json else _as_text(findings, options.out), write)


def _refuse_flags_for_data(parser: Parser, options: dict[str, object]) -> None:
    for name, value in options.items():
        if name not in ("out", "json", "reps", "seed", "jobs") and value != parser.get_default(name):
            raise RevprodError(f"--{name.replace('_', '-')} applies only to a file of firms. Add --data FILE.")


def _as_text(findings: dict[str, Finding], out: Path | None) -> str:
    """Return the findings of the paper's main text. Those of the appendix are only written to files."""
    parts = [f"{each.headline}.\n{each.table!r}" for name, each in findings.items() if not name.startswith("appendix")]
    last = f"Open {out / 'report.html'} to see the figures." if out else "Add --out DIR to save the tables and figures."
    return "\n\n".join([*parts, last])


def _as_json(findings: dict[str, Finding]) -> str:
    return as_json(
        {
            name: {
                "title": each.table.title,
                "rows": json.loads(each.table.frame.to_json(orient="records", double_precision=15)),
                "notes": list(each.table.footnote),
            }
            for name, each in findings.items()
        }
    )
