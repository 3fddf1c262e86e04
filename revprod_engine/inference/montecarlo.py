"""Fitting a model to many simulated panels."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.core.draws import LEVEL
from revprod_engine.core.model import Model, Progress
from revprod_engine.inference.bootstrap import resample
from revprod_engine.inference.experiment import MonteCarlo
from revprod_engine.inference.outcomes import attempt, check_model, converged, figures, separate, stack
from revprod_engine.inference.runner import REPS, Runner, spawn
from revprod_engine.panel.roles import KEYS
from revprod_engine.simulation.design import Design, find_design, simulate

BOOTSTRAP_REPS = replace(REPS, label="Bootstrap draws", default=0, low=0)
FIRMS_KEPT = 5  # the replications whose firms are kept
_TABLES = ("estimates", "truths", "std_errors", "lower", "upper")


@dataclass(frozen=True)
class _Replication:
    rows: dict[str, dict[Any, float]]  # its row of each table
    failed_draws: int
    firms: pd.DataFrame | None
    headline: list[str]


def monte_carlo(
    model: Model,
    design: str | Design = "copath",
    reps: int = 100,
    seed: int = 0,
    n_jobs: int = 1,
    scheduler: str | None = None,
    bootstrap_reps: int = 0,
    level: float = 0.95,
    progress: Progress | None = None,
    **design_parameters: Any,
) -> MonteCarlo:
    """Bias, RMSE and, with `bootstrap_reps` draws on each panel, the coverage of intervals.

    The model is used as it is given; `model.for_simulation()` has the settings that suit simulated panels.
    """
    check_model(model)
    design = find_design(design, design_parameters)
    bootstrap_reps, level = BOOTSTRAP_REPS.check("bootstrap_reps", bootstrap_reps), LEVEL.check("level", level)
    runner = Runner(n_jobs, scheduler, progress)
    # Two seeds each, for the panel and for its bootstrap, short enough that a spreadsheet keeps every digit.
    seeds = [(stream.generate_state(2, np.uint64) >> np.uint64(15)).tolist() for stream in spawn(seed, reps)]
    model.require(simulate(design, seed=seeds[0][0]).panel)

    work = partial(attempt, _replicate, model, design, bootstrap_reps, level)
    done, failures = separate(runner.map(work, list(enumerate(seeds)), "replications"), "replication")

    def table(name: str) -> pd.DataFrame:
        return stack({number: each.rows.get(name, {}) for number, each in done.items()}, "replication")

    estimates = table("estimates")
    firms = [each.firms for each in done.values() if each.firms is not None]
    return MonteCarlo(
        model=model,
        design=design,
        reps=len(seeds),
        seed=int(seed),
        bootstrap_reps=bootstrap_reps,
        level=level,
        seeds=pd.Series([pair[0] for pair in seeds], name="seed").rename_axis("replication"),
        failed_draws=pd.Series([each.failed_draws for each in done.values()], estimates.index, int, "failed_draws"),
        firm_accuracy=table("firm_accuracy"),
        firms=pd.concat(firms, ignore_index=True) if firms else pd.DataFrame(columns=["replication", *KEYS]),
        failures=failures,
        headline=tuple(dict.fromkeys(name for each in done.values() for name in each.headline)),
        **{name: table(name).reindex(columns=estimates.columns) for name in _TABLES},
    )


def _replicate(model: Model, design: Design, draws: int, level: float, item: tuple[int, list[int]]) -> _Replication:
    number, (panel_seed, draws_seed) = item
    simulation = simulate(design, seed=panel_seed)
    result = converged(model.fit(simulation.panel))
    year = int(result.firms["year"].max()) if len(result.firms) else None
    firms, accuracy = _compare_firms(result.firms, simulation.truth)
    rows = {
        "estimates": figures(result.statistics()),
        "truths": figures(simulation.statistics(year)),
        "firm_accuracy": accuracy,
    }
    failed_draws = 0
    if draws:
        boot = resample(result, draws, draws_seed)
        rows |= {str(name): figures(ends) for name, ends in boot.conf_int(level).items()}
        rows["std_errors"], failed_draws = figures(boot.std_errors), len(boot.failures)
    firms.insert(0, "replication", number)
    headline = result.headline_statistics().index.tolist()
    return _Replication(rows, failed_draws, firms if number < FIRMS_KEPT else None, headline)


def _compare_firms(estimated: pd.DataFrame, truth: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, float]]:
    """The columns that both have, side by side. TFP has no level of its own, so both lose their mean."""
    keys = list(KEYS)
    names = [name for name in estimated.select_dtypes("number").columns if name in truth and name not in keys]
    if not names:
        return pd.DataFrame(columns=keys), {}
    both = estimated[keys + names].merge(truth[keys + names], on=keys, suffixes=("", "_true"))
    accuracy = {}
    for name in names:
        columns = [name, f"{name}_true"]
        if name == "tfp":
            both[columns] -= both[columns].dropna().mean()
        pairs = both[columns].dropna()
        ours, true = pairs[name], pairs[f"{name}_true"]
        accuracy[f"{name}_correlation"] = ours.corr(true) if (pairs.std() > 1e-12).all() else np.nan
        accuracy[f"{name}_rmse"] = ((ours - true) ** 2).mean() ** 0.5
    return both, accuracy
