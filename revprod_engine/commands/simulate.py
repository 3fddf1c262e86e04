"""Write a simulated panel and, optionally, each firm's true values."""

import codecs
import sys
from collections.abc import Sequence
from pathlib import Path

from revprod_engine.base.errors import RevprodError
from revprod_engine.commands.flags import Parser, given_settings
from revprod_engine.commands.shared import add_design
from revprod_engine.report import disk
from revprod_engine.report.files import to_csv
from revprod_engine.simulation.design import simulate


def run(arguments: Sequence[str]) -> None:
    parser = Parser("revprod simulate", __doc__)
    design_class = add_design(parser, arguments)
    parser.add_argument(
        "--seed", type=int, default=0, help="The random seed. The same seed gives the same panel. Default: 0."
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="The panel's CSV file. Default: standard output.")
    parser.add_argument("--truth", type=Path, metavar="FILE", help="A CSV file for the firms' true values.")
    parser.add_settings(design_class, "design")
    options = parser.parse_args(arguments)
    if options.out and options.truth:
        with disk.explained(options.out):
            if disk.located(options.out) == disk.located(options.truth):
                raise RevprodError(f"--out and --truth are both {options.out}. Give each its own file.")

    simulation = simulate(design_class.from_dict(given_settings(options, "design")), seed=options.seed)
    tables = {options.truth: simulation.truth, options.out: simulation.table}
    disk.replace({path: to_csv(table) for path, table in tables.items() if path})
    if not options.out:
        sys.stdout.buffer.write(to_csv(simulation.table).removeprefix(codecs.BOM_UTF8))
