"""The `revprod` command."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from revprod_engine import __version__
from revprod_engine.base.console import print_legibly
from revprod_engine.base.errors import RevprodError
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.commands import dashboard
from revprod_engine.commands.flags import Parser

COMMANDS = {
    "estimate": "Fit a model to a file of firms, or print a saved analysis.",
    "study": "Fit a model, and write tables and charts for a paper: the sample, trends, decompositions and premia.",
    "policy": "Show who gains from a tax, a subsidy, a markup cap or a change in spending.",
    "simulate": "Write a simulated panel and, optionally, each firm's true values.",
    "montecarlo": (
        "Run a Monte Carlo experiment: fit a model to many simulated panels, and compare with the true values."
    ),
    "reproduce": "Reproduce the tables and figures of Chow, Kasahara and Sugita (2026).",
}
"""Each command's summary in the help. Its module in commands/ defines `run(arguments)`, and is imported on demand."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a file's name may not be valid in any encoding
    print_legibly(sys.stdout)
    print_legibly(sys.stderr)
    try:
        if arguments and arguments[0] in COMMANDS:
            import_module(f"revprod_engine.commands.{arguments[0]}").run(arguments[1:])
        elif arguments and not arguments[0].startswith("-"):
            raise RevprodError(f"There is no command {arguments[0]!r}. Use {in_a_sentence(COMMANDS, 'or')}.")
        else:
            return dashboard.run(_parser(), arguments)
        sys.stdout.flush()
    except RevprodError as error:
        print("revprod:", " ".join(str(error).split()), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The receiving program (such as `head`) has closed the pipe, and Python would fail again when it flushes at
        # exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


def _parser() -> Parser:
    commands = "\n".join(f"  {name:<12}{line}" for name, line in COMMANDS.items())
    parser = Parser(
        "revprod",
        "Estimate output elasticities, TFP, markups and welfare from firms' revenue data.\n"
        f"With no command, open the dashboard.\n\ncommands (each has its own --help):\n{commands}",
    )
    parser.add_argument("--version", action="version", version=f"revprod {__version__}")
    return parser
