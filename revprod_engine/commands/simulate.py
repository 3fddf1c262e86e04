"""Write a simulated panel, and the truth behind it."""

import sys
from collections.abc import Sequence
from pathlib import Path

from revprod_engine import simulate
from revprod_engine.commands.flags import Parser, given_settings
from revprod_engine.commands.output import write_csv
from revprod_engine.commands.shared import add_design
from revprod_engine.core.errors import RevprodError
from revprod_engine.report.files import to_csv


def run(arguments: Sequence[str]) -> None:
    parser = Parser("revprod simulate", __doc__)
    design_class = add_design(parser, arguments)
    parser.add_argument("--seed", type=int, default=0, help="The same seed gives the same panel. Default: 0.")
    parser.add_argument("--out", type=Path, metavar="FILE", help="The panel's CSV file. Default: standard output.")
    parser.add_argument("--truth", type=Path, metavar="FILE", help="A CSV file for the firms' true values.")
    parser.add_settings(design_class, "design")
    options = parser.parse_args(arguments)
    if options.out and options.truth and options.out.resolve() == options.truth.resolve():
        raise RevprodError(f"--out and --truth are both {options.out}. Give each its own file.")

    simulation = simulate(design_class.from_dict(given_settings(options, "design")), seed=options.seed)
    if options.truth:
        truth = simulation.truth
        write_csv(truth if "firm" in truth else truth.reset_index(), options.truth)
    if options.out:
        write_csv(simulation.table, options.out)
    else:
        sys.stdout.buffer.write(to_csv(simulation.table))
