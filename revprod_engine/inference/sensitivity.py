"""A model's statistics over a grid of its settings."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.labels import describe
from revprod_engine.base.notes import why_unconverged
from revprod_engine.core.estimator import Model, Progress, Result
from revprod_engine.inference.outcomes import attempt, check_model, plain_numbers
from revprod_engine.inference.runner import MOST_REPS, Runner
from revprod_engine.panel.panel import Panel


@dataclass(frozen=True)
class _Cell:
    problem: str
    converged: bool = False
    statistics: dict[Any, float] = field(default_factory=dict)


def sensitivity(
    model: Model,
    panel: Panel,
    grid: Mapping[str, Iterable[Any]],
    n_jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Fit a model at every combination of the given settings, to see how sensitive the estimates are to them.

    Parameters
    ----------
    model : Model
        The estimator. Settings that are not in the grid stay as they are here.
    panel : Panel
        The data.
    grid : mapping of str to list
        The values to try, by the setting's name.
    n_jobs : int
        The number of parallel processes, or -1 for one on each core. The results do not depend on it.
    scheduler : str, optional
        The address of a Dask cluster to use instead of local processes, such as "tcp://HOST:8786".
    progress : Progress, optional
        A function that is called periodically with the share of the work completed and a message.

    Returns
    -------
    pandas.DataFrame
        A row for each combination: the settings, the statistics, `converged` and `problem`. If a combination cannot be
        fitted, `problem` gives the reason. A statistic that has the same name as a setting in the grid gets the suffix
        `_estimate`.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1).panel
    >>> rows = rp.sensitivity(rp.GNRModel(), panel, {"degree": [2, 3]})
    >>> rows[["degree", "converged"]].to_numpy().tolist()
    [[2, True], [3, True]]
    """
    check_model(model)
    model.require(panel)
    runner, values = Runner(n_jobs, scheduler, progress), _validated_grid(model, grid)
    settings = [dict(zip(values, each, strict=True)) for each in product(*values.values())]
    models = [model.replace(**each) for each in settings]
    # Combinations that differ only in settings that need no refit share one fit.
    without_refit = {name: each for name, each in values.items() if name in model.result_class.settings_without_refit}
    changes = [dict(zip(without_refit, each, strict=True)) for each in product(*without_refit.values())]
    bases = [each.replace(**{name: getattr(model, name) for name in without_refit}) for each in models]
    fits = list(dict.fromkeys(bases))
    answers = dict(zip(fits, runner.map(partial(_fit, panel, changes), fits, "fits"), strict=True))
    cells = [
        answers[base][tuple(each[name] for name in without_refit)] for base, each in zip(bases, settings, strict=True)
    ]

    table = pd.DataFrame({name: _column([each[name] for each in settings]) for name in values})
    statistics = pd.DataFrame([cell.statistics for cell in cells])
    table = table.join(statistics.rename(columns={name: f"{name}_estimate" for name in values}))
    return table.assign(converged=[cell.converged for cell in cells], problem=[cell.problem for cell in cells])


def _validated_grid(model: Model, grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping) or not grid:
        raise RevprodError(
            "The sensitivity analysis has no settings to vary. Give it each setting with a list of values to "
            "try, as in rp.sensitivity(model, panel, {'returns_to_scale': [0.9, 1.0]})."
        )
    specs, values = model.specs(), {}
    for name, given in grid.items():
        if name not in specs:
            raise RevprodError(f"The {model.label} has no setting {name!r}. Its settings are {', '.join(specs)}.")
        listed = [] if isinstance(given, str) or not isinstance(given, Iterable) else given
        values[name] = list(dict.fromkeys(specs[name].check(name, value) for value in listed))
        if not values[name]:
            raise RevprodError(
                f"The values to try for {name} cannot be {given!r}. Give a list with at least one value."
            )
    if (size := math.prod(map(len, values.values()))) > MOST_REPS:
        raise RevprodError(f"The grid has {size:,} combinations, and the limit is {MOST_REPS:,}. Use fewer values.")
    return values


def _column(values: list[Any]) -> pd.Series:
    """Return a setting's values as a column in which None, a valid value, is not converted to NaN."""
    return pd.Series(values, dtype=object if None in values else None)


def _fit(panel: Panel, changes: Sequence[Mapping[str, Any]], model: Model) -> dict[tuple[Any, ...], _Cell]:
    result = attempt(model.fit, panel)
    cells = {
        tuple(each.values()): result if isinstance(result, str) else attempt(_read, result, each) for each in changes
    }
    return {key: _Cell(cell) if isinstance(cell, str) else cell for key, cell in cells.items()}


def _read(result: Result, changes: Mapping[str, Any]) -> _Cell:
    result = result.with_settings(**changes)
    statistics = plain_numbers(result.headline_statistics())
    problems = [] if result.converged else [why_unconverged(result.notes)]
    if missing := [describe(str(name)) for name, value in statistics.items() if math.isnan(value)]:
        reasons = [str(note) for note in result.all_notes() if note not in result.notes and note.level == "warning"]
        problems += reasons or [f"No estimate of: {'; '.join(missing)}."]
    return _Cell(" ".join(problems).strip(), result.converged, statistics)
