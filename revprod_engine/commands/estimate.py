"""Fit a model to a file of firms."""

import argparse
import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from revprod_engine.commands.flags import Parser, choose, given_settings, peek
from revprod_engine.commands.output import progress_bar, write_csv
from revprod_engine.core.model import MODELS
from revprod_engine.core.result import Result
from revprod_engine.errors import RevprodError
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.read import read_panel
from revprod_engine.panel.roles import ROLES

DEFAULT_MODEL = "revenue"


def run(arguments: Sequence[str]) -> None:
    model_class = choose("model", peek(arguments, "--model", DEFAULT_MODEL), MODELS)
    parser = Parser("revprod estimate", __doc__)
    parser.add_argument("--model", choices=MODELS, help=f"Each has its own settings. Default: {DEFAULT_MODEL}.")
    parser.add_argument("--json", action="store_true", help="Print one JSON object and nothing else.")
    parser.add_argument("--out", type=Path, metavar="DIR", help="Write the result's tables there, as CSV.")
    _add_reading(parser)
    parser.add_settings(model_class)
    options = parser.parse_args(arguments)

    model = model_class.from_dict(given_settings(options))
    with progress_bar() as progress:
        progress(0, "Reading the file")
        result = model.fit(_read(options), progress)
    if options.out:
        files = {options.out / f"{name}.csv": frame for name, frame in result.exports().items()}
        if any(path.exists() and path.samefile(options.file) for path in files):
            raise RevprodError(f"The results would overwrite {options.file}. Choose another folder for --out.")
        for path, frame in files.items():
            write_csv(frame, path)
    print(json.dumps(_as_object(result), indent=2, allow_nan=False) if options.json else result.summary())


def _add_reading(parser: Parser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="A CSV file with a row for each firm and year.")
    group = parser.add_argument_group("reading the file (what is not given is guessed)")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help=f"Map a column. Repeat labor= for several; ROLE= leaves a role out. Roles: {', '.join(ROLES)}.",
    )
    for flag, logs in (("logs", True), ("levels", False)):
        group.add_argument(
            f"--{flag}",
            action="append_const",
            dest="logs",
            const=logs,
            default=[],
            help=f"The values are in {flag}.",
        )
        group.add_argument(
            f"--in-{flag}", action="append", default=[], metavar="NAME", help=f"This column or role is in {flag}."
        )
    group.add_argument("--separator", metavar="MARK", help="What stands between values, such as ';' or tab.")
    group.add_argument("--decimal", metavar="MARK", help="The decimal mark: '.' or ','.")
    group.add_argument("--encoding", metavar="NAME", help="The text encoding, such as cp1252.")


def _read(options: argparse.Namespace) -> Panel:
    columns: dict[str, list[str]] = {}
    for pair in options.column:
        role, equals, name = pair.partition("=")
        if not equals:
            raise RevprodError(f"--column cannot be {pair!r}. Write ROLE=NAME, as in --column revenue=sales.")
        columns.setdefault(role.strip(), []).extend([name] if name else [])
    if len(set(options.logs)) > 1 or set(options.in_logs) & set(options.in_levels):
        raise RevprodError("Values cannot be in both logs and levels. Give one of the two flags.")
    logs = dict.fromkeys(ROLES, options.logs[0]) if options.logs else {}
    logs |= dict.fromkeys(options.in_logs, True) | dict.fromkeys(options.in_levels, False)
    return read_panel(
        options.file,
        columns=columns,
        logs=logs,
        separator=options.separator,
        decimal=options.decimal,
        encoding=options.encoding,
    )


def _as_object(result: Result) -> dict[str, Any]:
    return {
        "model": result.model.name,
        "settings": result.model.to_dict(),
        "columns": dict(result.panel.columns),
        "n": result.n,
        "converged": result.converged,
        "params": _numbers(result.params),
        "statistics": _numbers(result.statistics()),
        "diagnostics": _numbers(result.diagnostics),
        "dropped": {rule: int(rows) for rule, rows in result.dropped.to_numpy()},
        "notes": [asdict(note) for note in result.all_notes()],
    }


def _numbers(values: pd.Series) -> dict[str, float | None]:
    """JSON has no NaN or infinity, so those are null."""
    return {str(name): float(value) if math.isfinite(value) else None for name, value in values.items()}
