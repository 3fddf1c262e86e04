"""Flags that several commands have."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from revprod_engine.commands.flags import Parser, choose, peek
from revprod_engine.core.model import MODELS, Model
from revprod_engine.simulation.design import DESIGNS, Design

DEFAULT_MODEL = "revenue"
DEFAULT_DESIGN = "copath"


def add_model(parser: Parser, arguments: Sequence[str]) -> type[Model]:
    """Add --model, and read it early because it decides which flags there are."""
    parser.add_argument("--model", choices=MODELS, help=f"Each has its own settings. Default: {DEFAULT_MODEL}.")
    return choose("model", peek(arguments, "--model", DEFAULT_MODEL), MODELS)


def add_design(parser: Parser, arguments: Sequence[str]) -> type[Design]:
    """Add the design's name, and read it early for the same reason."""
    parser.add_argument(
        "design", nargs="?", choices=DESIGNS, help=f"Each has its own settings. Default: {DEFAULT_DESIGN}."
    )
    if arguments and not arguments[0].startswith("-"):
        return choose("design", arguments[0], DESIGNS)
    others = ("--out", "--truth", "--model", "--method")  # their values may be spelled like a design
    named = (word for before, word in pairwise(arguments) if word in DESIGNS and before not in others)
    return DESIGNS[next(named, DEFAULT_DESIGN)]


def add_output(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="Print one JSON object and nothing else.")
    parser.add_argument("--out", type=Path, metavar="DIR", help="Write the result's tables there, as CSV.")


def add_replication(parser: Parser, bootstrap_help: str) -> None:
    group = parser.add_argument_group("replications")
    group.add_argument("--bootstrap", type=int, default=0, metavar="N", help=bootstrap_help)
    group.add_argument("--seed", type=int, default=0, metavar="N", help="It alone decides the draws. Default: 0.")
    group.add_argument("--jobs", type=int, default=1, metavar="N", help="Processes; -1 for all cores. Default: 1.")
    group.add_argument("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, as in tcp://HOST:8786.")
