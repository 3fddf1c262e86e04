"""The flags that several commands share, and the loading of a saved analysis."""

import argparse
from collections.abc import Collection, Sequence
from itertools import pairwise
from pathlib import Path

from revprod_engine.base.errors import RevprodError
from revprod_engine.commands.flags import Parser, choose, peek
from revprod_engine.core.estimator import Model
from revprod_engine.methods import DESIGNS, MODELS
from revprod_engine.report import saved
from revprod_engine.report.script import SAVED, Analysis
from revprod_engine.simulation.design import DEFAULT_DESIGN, Design

DEFAULT_MODEL = next(iter(MODELS))


def add_model(parser: Parser, arguments: Sequence[str]) -> type[Model]:
    """Add --model, and read it early because it decides which flags there are."""
    parser.add_argument(
        "--model", choices=MODELS, help=f"The estimator. Add --help to list its settings. Default: {DEFAULT_MODEL}."
    )
    return choose("model", peek(arguments, "--model", DEFAULT_MODEL), MODELS)


def add_design(parser: Parser, arguments: Sequence[str]) -> type[Design]:
    """Add the design's name, and read it early because it decides which flags there are."""
    parser.add_argument(
        "design",
        nargs="?",
        choices=DESIGNS,
        help=f"The data-generating process. Add --help to list its settings. Default: {DEFAULT_DESIGN}.",
    )
    if arguments and not arguments[0].startswith("-"):
        return choose("design", arguments[0], DESIGNS)
    others = ("--out", "--truth", "--model", "--method")  # their values may be spelled like a design
    named = (word for before, word in pairwise(arguments) if word in DESIGNS and before not in others)
    return DESIGNS[next(named, DEFAULT_DESIGN)]


def add_json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="Print one JSON object and nothing else.")


def add_output(parser: Parser) -> None:
    add_json(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="Write the result's tables to this folder, as CSV. They replace an earlier run's files. "
        "Your own files, and any that you have edited, are never touched.",
    )


def add_replication(parser: Parser, bootstrap_help: str) -> None:
    group = parser.add_argument_group("replications")
    group.add_argument("--bootstrap", type=int, default=0, metavar="N", help=bootstrap_help)
    group.add_argument(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="The random seed. The same seed gives the same results, whatever --jobs is. Default: 0.",
    )
    group.add_argument(
        "--jobs",
        type=int,
        default=1,
        metavar="N",
        help="The number of parallel processes, or -1 for all cores. Default: 1.",
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, as in tcp://HOST:8786.")


def is_saved(path: Path) -> bool:
    return path.suffix.lower() == SAVED


def reopen(parser: Parser, options: argparse.Namespace, allowed: Collection[str], flags: str) -> Analysis:
    """Load the saved analysis, and reject any option not in `allowed`. The error lists the allowed ones as `flags`."""
    given = {name for name, value in vars(options).items() if value != parser.get_default(name)}
    if given - {"file", *allowed}:
        raise RevprodError(
            f"A saved analysis is not fitted again, so it takes only {flags}. To change the fit, give the data file."
        )
    return saved.load(options.file)
