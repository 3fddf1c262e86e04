"""Run a Monte Carlo experiment: fit a model to many simulated panels, and compare with the true values."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from revprod_engine.commands.flags import Parser, given_settings
from revprod_engine.commands.folder import RunFolder
from revprod_engine.commands.output import as_json, numbers, print_then_write, progress_bar, write_run
from revprod_engine.commands.run_files import monte_carlo_files, monte_carlo_names
from revprod_engine.commands.shared import add_design, add_model, add_output, add_replication
from revprod_engine.inference.montecarlo import MonteCarlo, monte_carlo


def run(arguments: Sequence[str]) -> None:
    parser = Parser("revprod montecarlo", f"{__doc__}\n--out also writes the table in LaTeX, and the charts as SVG.")
    design_class, model_class = add_design(parser, arguments), add_model(parser, arguments)
    add_output(parser)
    parser.add_argument(
        "--reps", type=int, default=100, metavar="N", help="The number of simulated panels. Default: 100."
    )
    add_replication(
        parser,
        "The number of bootstrap replications on each panel, to measure the coverage of 95%% confidence "
        "intervals. Default: none.",
    )
    defaults = model_class().for_simulation()
    shared = set(model_class.specs()) & set(design_class.specs())
    ceded = shared & set(model_class._flags_ceded_to_designs)
    parser.add_settings(model_class, "model", shared - ceded, defaults.to_dict(), ceded)
    parser.add_settings(design_class, "design", shared - ceded)
    options = parser.parse_args(arguments)

    folder = RunFolder(options.out) if options.out else None
    if folder:
        folder.check(monte_carlo_names(bool(options.bootstrap)))
    with progress_bar() as progress:
        experiment = monte_carlo(
            defaults.replace(**given_settings(options, "model")),
            design_class.from_dict(given_settings(options, "design")),
            reps=options.reps,
            seed=options.seed,
            n_jobs=options.jobs,
            scheduler=options.scheduler,
            bootstrap_reps=options.bootstrap,
            progress=progress,
        )

    def write() -> None:
        if folder:
            write_run(folder, monte_carlo_files(experiment))

    print_then_write(as_json(_as_object(experiment)) if options.json else experiment.summary(), write)


def _as_object(experiment: MonteCarlo) -> dict[str, Any]:
    table = experiment.table()
    return {
        "model": experiment.model.name,
        "settings": experiment.model.to_dict(),
        "design": experiment.design.name,
        "design_settings": experiment.design.to_dict(),
        "reps": experiment.reps,
        "seed": experiment.seed,
        "bootstrap_reps": experiment.bootstrap_reps,
        "params": numbers(table["mean"]),
        "statistics": {str(name): numbers(row) for name, row in table.iterrows()},
        "firm_accuracy": numbers(experiment.firm_accuracy.mean()),
        "failed_replications": len(experiment.failures),
        "failures": experiment.failures.to_dict("records"),
        "notes": [asdict(note) for note in experiment.notes],
    }
