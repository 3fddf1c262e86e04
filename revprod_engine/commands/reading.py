"""The flags that say how to read a file of firms."""

import argparse
import re
from pathlib import Path

from revprod_engine.base.errors import RevprodError
from revprod_engine.commands.flags import Parser
from revprod_engine.panel.formats.registry import describe_formats
from revprod_engine.panel.inventory import DEPRECIATION
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.read import DUPLICATES, OUTLIERS, YEAR_END, read_panel
from revprod_engine.panel.roles import ROLES


def add_reading(parser: Parser, flag: str | None = None) -> None:
    """Add the flags for reading a file. The file is a required argument, unless `flag` names an option for it."""
    meaning = f"A panel of firms, in one of these formats: {describe_formats()}."
    if flag is None:
        parser.add_argument("file", type=Path, metavar="FILE", help=meaning)
    else:
        parser.add_argument(flag, dest="file", type=Path, metavar="FILE", help=meaning)
    group = parser.add_argument_group("reading the file (options that you leave out are detected)")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help="Say which column plays a role, as in --column revenue=sales. Repeat it for other roles, or for several "
        f"labor columns. ROLE= with no name leaves the role out. Roles: {', '.join(ROLES)}.",
    )
    for flag, logs in (("logs", True), ("levels", False)):
        group.add_argument(
            f"--{flag}",
            action="append_const",
            dest="logs",
            const=logs,
            default=[],
            help=f"All monetary values, quantities and prices in the file are in {flag}.",
        )
        group.add_argument(
            f"--in-{flag}", action="append", default=[], metavar="NAME", help=f"This column or role is in {flag}."
        )
    group.add_argument(
        "--separator", metavar="MARK", help="The character between the values of a text file, such as ';' or tab."
    )
    group.add_argument("--decimal", metavar="MARK", help="The decimal mark: '.' or ','.")
    group.add_argument("--encoding", metavar="NAME", help="The text encoding, such as cp1252.")
    group.add_argument("--sheet", metavar="NAME", help="The workbook's sheet that holds the panel.")
    group.add_argument(
        "--wide",
        action=argparse.BooleanOptionalAction,
        help="Whether the file is in wide format, with one row for each firm and columns such as sales1981.",
    )
    group.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="Read only the rows with this value in this column. Repeat it for more values or columns.",
    )
    group.add_argument("--years", metavar="FIRST-LAST", help="Read only these years, as in --years 1990-2000.")
    group.add_argument(
        "--missing", action="append", metavar="CODE", help="A code for a missing value, as in --missing=-9. Repeatable."
    )
    group.add_argument(
        "--group-digits", type=int, metavar="N", help="Define industries by the first N digits of the industry code."
    )
    group.add_argument(
        "--deflators",
        metavar="FILE",
        help="A table of price indices. It is merged by year, and also by industry if it has industries.",
    )
    group.add_argument(
        "--deflate",
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help=(
            "The price index that deflates a variable, as in --deflate materials=pimat. It can be a column of "
            "the panel or of the table of deflators."
        ),
    )
    for flag, spec in (("--duplicates", DUPLICATES), ("--outliers", OUTLIERS)):
        group.add_argument(
            flag, choices=spec.choices, default=spec.default, help=f"{spec.help} Default: {spec.default}."
        )
    group.add_argument("--year-end", action="store_true", help=YEAR_END.help)
    group.add_argument("--depreciation", type=float, metavar="RATE", help=DEPRECIATION.help)


def _pairs(flag: str, given: list[str], example: str) -> list[tuple[str, str]]:
    """Split each NAME=VALUE that was given for a flag into its name and its value."""
    for pair in given:
        if "=" not in pair:
            form = "NAME=VALUE" if flag == "where" else "ROLE=NAME"
            raise RevprodError(f"--{flag} {pair} has no equals sign. Write {form}, as in --{flag} {example}.")
    return [(name.strip(), value) for name, _, value in (pair.partition("=") for pair in given)]


def _years(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"\s*([0-9]{1,4})\s*[-–:]\s*([0-9]{1,4})\s*", text)):
        raise RevprodError(f"--years cannot be {text!r}. Write FIRST-LAST, as in --years 1990-2000.")
    return int(match[1]), int(match[2])


def read_file(options: argparse.Namespace) -> Panel:
    columns: dict[str, list[str]] = {}
    for role, name in _pairs("column", options.column, "revenue=sales"):
        columns.setdefault(role, []).extend([name] if name else [])
    where: dict[str, list[str | None]] = {}
    for name, value in _pairs("where", options.where, "sector=311"):
        where.setdefault(name, []).append(value or None)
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
        sheet=options.sheet,
        wide=options.wide,
        where=where,
        years=_years(options.years),
        missing=options.missing,
        group_digits=options.group_digits,
        deflators=options.deflators,
        deflate=dict(_pairs("deflate", options.deflate, "materials=pimat")) or None,
        duplicates=options.duplicates,
        outliers=options.outliers,
        year_end=options.year_end,
        depreciation=options.depreciation,
    )
