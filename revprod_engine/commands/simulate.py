"""Write a simulated panel, and the truth behind it."""

import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from revprod_engine import simulate
from revprod_engine.commands.flags import Parser, choose, given_settings
from revprod_engine.commands.output import write_csv
from revprod_engine.errors import RevprodError
from revprod_engine.report.files import to_csv
from revprod_engine.simulation.design import DESIGNS

DEFAULT_DESIGN = "copath"


def run(arguments: Sequence[str]) -> None:
    name = _design(arguments)
    parser = Parser("revprod simulate", __doc__)
    parser.add_argument(
        "design", nargs="?", choices=DESIGNS, help=f"Each has its own settings. Default: {DEFAULT_DESIGN}."
    )
    parser.add_argument("--seed", type=int, default=0, help="The same seed gives the same panel. Default: 0.")
    parser.add_argument("--out", type=Path, metavar="FILE", help="The panel's CSV file. Default: standard output.")
    parser.add_argument("--truth", type=Path, metavar="FILE", help="A CSV file for the firms' true values.")
    parser.add_settings(choose("design", name, DESIGNS))
    options = parser.parse_args(arguments)
    if options.out and options.truth and options.out.resolve() == options.truth.resolve():
        raise RevprodError(f"--out and --truth are both {options.out}. Give each its own file.")

    simulation = simulate(name, seed=options.seed, **given_settings(options))
    if options.truth:
        truth = simulation.truth
        write_csv(truth if "firm" in truth else truth.reset_index(), options.truth)
    if options.out:
        write_csv(simulation.table, options.out)
    else:
        sys.stdout.buffer.write(to_csv(simulation.table))


def _design(arguments: Sequence[str]) -> str:
    """The design, read early because it decides which flags there are."""
    if arguments and not arguments[0].startswith("-"):
        return arguments[0]
    named = (word for before, word in pairwise(arguments) if word in DESIGNS and before not in ("--out", "--truth"))
    return next(named, DEFAULT_DESIGN)
