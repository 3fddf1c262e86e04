"""Fit a model to a file of firms."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from revprod_engine.commands.flags import Parser, given_settings
from revprod_engine.commands.output import numbers, print_json, progress_bar, write_csv
from revprod_engine.commands.reading import add_reading, read_file
from revprod_engine.commands.shared import add_model, add_output, add_replication
from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.result import Result
from revprod_engine.errors import RevprodError
from revprod_engine.inference.bootstrap import resample


def run(arguments: Sequence[str]) -> None:
    parser = Parser("revprod estimate", __doc__)
    model_class = add_model(parser, arguments)
    add_output(parser)
    add_replication(parser, "Draws of firms, for standard errors and 95%% intervals. Default: none.")
    add_reading(parser)
    parser.add_settings(model_class)
    options = parser.parse_args(arguments)

    model = model_class.from_dict(given_settings(options))
    with progress_bar() as progress:
        progress(0, "Reading the file")
        result = model.fit(read_file(options), progress)
    if options.bootstrap:
        with progress_bar() as progress:
            boot = resample(result, options.bootstrap, options.seed, options.jobs, options.scheduler, progress)
        result = result.with_bootstrap(boot)
    if options.out:
        files = {options.out / f"{name}.csv": frame for name, frame in result.exports().items()}
        if any(path.exists() and path.samefile(options.file) for path in files):
            raise RevprodError(f"The results would overwrite {options.file}. Choose another folder for --out.")
        for path, frame in files.items():
            write_csv(frame, path)
    if options.json:
        print_json(_as_object(result))
    else:
        print(result.summary())


def _as_object(result: Result) -> dict[str, Any]:
    return {
        "model": result.model.name,
        "settings": result.model.to_dict(),
        "columns": dict(result.panel.columns),
        "n": result.n,
        "converged": result.converged,
        "params": numbers(result.params),
        "statistics": numbers(result.statistics()),
        "diagnostics": numbers(result.diagnostics),
        "dropped": {rule: int(rows) for rule, rows in result.dropped.to_numpy()},
        "notes": [asdict(note) for note in result.reported_notes()],
        **(_inference(result.bootstrap) if result.bootstrap else {}),
    }


def _inference(boot: Bootstrap) -> dict[str, Any]:
    test = boot.ces_test()
    return {
        "std_errors": numbers(boot.std_errors),
        "conf_int": {str(name): numbers(ends) for name, ends in boot.conf_int().iterrows()},
        "ces_test": asdict(test) if test else None,
        "reps": boot.reps,
        "seed": boot.seed,
        "failed_draws": len(boot.failures),
        "failures": boot.failures.to_dict("records"),
    }
