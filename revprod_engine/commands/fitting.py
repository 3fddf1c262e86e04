"""The flags that choose the model and the rows to fit, and the function that runs the fit."""

import argparse
from collections.abc import Sequence

from revprod_engine.commands.flags import Parser
from revprod_engine.commands.output import progress_bar
from revprod_engine.commands.reading import add_reading, read_file
from revprod_engine.commands.shared import add_model, add_replication
from revprod_engine.core.estimator import Model
from revprod_engine.inference.bootstrap import resample
from revprod_engine.inference.groups import by_group, by_window
from revprod_engine.report.script import Analysis


def add_fit(parser: Parser, arguments: Sequence[str]) -> type[Model]:
    model_class = add_model(parser, arguments)
    parser.add_argument(
        "--by-group", action="store_true", help="Fit each industry separately. --column group=NAME names its column."
    )
    parser.add_argument(
        "--window",
        type=int,
        metavar="YEARS",
        help="Fit the model separately to each rolling window of this many years.",
    )
    add_replication(
        parser,
        "The number of bootstrap replications, which resample firms to give standard errors and 95%% "
        "confidence intervals. Default: none.",
    )
    add_reading(parser)
    parser.add_settings(model_class)
    return model_class


def fit(model: Model, options: argparse.Namespace) -> Analysis:
    draws = {"reps": options.bootstrap, "seed": options.seed, "n_jobs": options.jobs, "scheduler": options.scheduler}
    with progress_bar() as progress:
        progress(0, "Reading the file")
        panel = read_file(options)
        if options.window is not None and (panel.has("group") or not options.by_group):
            return by_window(model, panel, options.window, by_industry=options.by_group, **draws, progress=progress)
        if options.by_group:
            return by_group(model, panel, **draws, progress=progress)
        result = model.fit(panel, progress)
    if not options.bootstrap:
        return result
    with progress_bar() as progress:
        return result.with_bootstrap(resample(result, **draws, progress=progress))
