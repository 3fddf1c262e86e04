"""Fit a model, and write tables and charts for a paper: the sample, trends, decompositions and premia."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from revprod_engine.aggregates.decomposition import SOURCES
from revprod_engine.aggregates.estimates import Estimates
from revprod_engine.aggregates.misallocation import SIGMA, TRIM, Assumptions
from revprod_engine.commands.fitting import add_fit, fit
from revprod_engine.commands.flags import Parser, given_settings
from revprod_engine.commands.folder import RunFolder
from revprod_engine.commands.output import as_json, print_then_write, write_run
from revprod_engine.commands.shared import add_json, is_saved, reopen
from revprod_engine.panel.account import Account
from revprod_engine.report import files, secure, study
from revprod_engine.report.findings import Findings, present
from revprod_engine.report.script import SAVED, reproduce, source_of

_OWN = ("json", "out", "premia", "start", "end", "split", "secure")
_OWN_ON_REQUEST = ("markdowns", "misallocation", "sigma", "misallocation_trim", "constant_returns")


def run(arguments: Sequence[str]) -> None:
    parser = Parser(
        "revprod study", f"{__doc__}\nA FILE that ends in {SAVED} is a saved analysis, and is not fitted again."
    )
    add_json(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help=(
            "Write each table as CSV and LaTeX, each chart as SVG, an HTML report and a Python script to this folder."
        ),
    )
    group = parser.add_argument_group("findings")
    meaning = "A column of the file, such as a dummy for exporters, to regress markups and TFP on. Repeatable."
    group.add_argument("--premia", action="append", default=[], metavar="NAME", help=meaning)
    group.add_argument(
        "--start",
        metavar="YEAR",
        help="The first year of the decomposition of aggregate changes. Default: the first year with estimates.",
    )
    group.add_argument(
        "--end", metavar="YEAR", help="The last year of the decomposition. Default: the last year with estimates."
    )
    meaning = (
        "The decomposition: that of Melitz and Polanec (melitz-polanec), or that of De Loecker, Eeckhout and "
        "Unger (shares). Default: melitz-polanec."
    )
    group.add_argument("--split", choices=SOURCES, default="melitz-polanec", help=meaning)
    meaning = (
        "Export for confidential data: report only the numbers that pass the usual disclosure rules, with a list "
        "for the person who reviews the output. The folder of --out must be new, be empty, or hold only an "
        "earlier secure export."
    )
    group.add_argument("--secure", action="store_true", help=meaning)
    _add_further_findings(group)
    model_class = add_fit(parser, arguments)
    options = parser.parse_args(arguments)

    asked = study.Request(
        tuple(options.premia),
        options.start,
        options.end,
        options.split,
        misallocation=_assumptions(options),
        markdowns=options.markdowns,
    )
    if folder := options.out and RunFolder(options.out, spared=(options.file, options.deflators)):
        if options.secure:
            secure.refuse_other_files(options.out, folder.other_files(secure.VETTING))
        folder.check(["report.html", *(f"{name}.csv" for name in study.STANDARD)])
    if is_saved(options.file):
        result = reopen(parser, options, _OWN + _OWN_ON_REQUEST, "the flags of the findings, --json and --out")
    else:
        result = fit(model_class.from_dict(given_settings(options)), options)
    found = Estimates.of(result)
    made, vetting = secure.secure_tables(found, asked) if options.secure else (study.tables(found, asked), None)

    def write() -> None:
        if not folder:
            return
        if vetting is not None:
            contents = secure.files_of(found, made, vetting)
            secure.refuse_other_files(options.out, folder.other_files(secure.VETTING))  # the fit may have taken hours
            write_run(folder, contents)
            return
        source = source_of(result.panel, options.file.expanduser().resolve())
        code = reproduce(result, source, study.script_lines(study.recipes(found, asked)))
        write_run(folder, study.as_files(study.title_of(result), made) | {"reproduce.py": files.as_bytes(code)})

    if options.json:
        rows = {
            name: json.loads(study.flat(table).to_json(orient="records", double_precision=15))
            for name, table in made.items()
        }
        text = as_json({name: {"rows": rows[name], "notes": table.attrs["notes"]} for name, table in made.items()})
    else:
        text = _as_text(made)
        # The description of the data may name a one-firm industry.
        if "deflate" in result.panel.recipe and not options.secure:
            text += "\n\n" + "\n".join(Account.of(result.panel).lines())
    print_then_write(text, write)


def _add_further_findings(group: argparse._ArgumentGroup) -> None:
    meaning = "Add wage markdowns, and Raval's test of whether labor and materials give the same markup."
    group.add_argument("--markdowns", action="store_true", help=meaning)
    meaning = "Add Hsieh and Klenow's gain from removing misallocation. Each of the next three flags implies this one."
    group.add_argument("--misallocation", action="store_true", help=meaning)
    meaning = f"The elasticity of substitution between firms' products, for --misallocation. Default: {SIGMA:g}."
    group.add_argument("--sigma", type=float, metavar="NUMBER", help=meaning)
    meaning = f"The share of firms to drop from each tail of TFPR and of TFPQ, for --misallocation. Default: {TRIM:g}."
    group.add_argument("--misallocation-trim", type=float, metavar="SHARE", help=meaning)
    meaning = "Rescale the output elasticities to sum to 1, for --misallocation only. The fit does not change."
    group.add_argument("--constant-returns", action="store_true", help=meaning)


def _assumptions(options: argparse.Namespace) -> Assumptions | None:
    """Return the assumptions for the gain from removing misallocation, or None if no flag asks for that gain."""
    values = {"sigma": options.sigma, "trim": options.misallocation_trim}
    given = {name: value for name, value in values.items() if value is not None}
    if given or options.misallocation or options.constant_returns:
        return Assumptions(**given, constant_returns=options.constant_returns)
    return None


def _as_text(made: dict[str, Findings]) -> str:
    """Return each finding under its headline. Notes that several findings share appear once, at the end."""
    findings = [present(table) for table in made.values()]
    notes = [note for finding in findings for note in finding.table.footnote]
    shared = [note for note in dict.fromkeys(notes) if notes.count(note) > 1]
    parts = []
    for finding in findings:
        own = replace(finding.table, footnote=tuple(note for note in finding.table.footnote if note not in shared))
        parts.append(f"{finding.headline}.\n{own!r}")
    return "\n\n".join([*parts, "\n".join(shared)]).strip()
