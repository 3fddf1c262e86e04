"""A model's statistics over a grid of its settings."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from revprod_engine.core.model import Model, Progress
from revprod_engine.core.names import describe
from revprod_engine.errors import RevprodError
from revprod_engine.inference.outcomes import attempt, check_model, figures, why_unconverged
from revprod_engine.inference.runner import MOST_REPS, Runner
from revprod_engine.panel.panel import Panel

SCALE = "returns_to_scale"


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
    """A row for each combination of the grid's values: the settings, the statistics, `converged` and `problem`.

    A combination that cannot be fitted keeps its row. A statistic named like a setting ends in `_estimate`.
    """
    check_model(model)
    model.require(panel)
    runner, values = Runner(n_jobs, scheduler, progress), _checked(model, grid)
    settings = [dict(zip(values, each, strict=True)) for each in product(*values.values())]
    models = [model.replace(**each) for each in settings]
    # Where a result can be rescaled, all the returns to scale share one fit.
    scales = values[SCALE] if SCALE in values and hasattr(model.result_class, "with_returns_to_scale") else []
    bases = [each.replace(**{SCALE: getattr(model, SCALE)}) for each in models] if scales else models
    fits = list(dict.fromkeys(bases))
    answers = dict(zip(fits, runner.map(partial(_fit, panel, scales), fits, "fits"), strict=True))
    cells = [answers[base][each[SCALE] if scales else None] for base, each in zip(bases, settings, strict=True)]

    table = pd.DataFrame({name: _column([each[name] for each in settings]) for name in values})
    statistics = pd.DataFrame([cell.statistics for cell in cells])
    table = table.join(statistics.rename(columns={name: f"{name}_estimate" for name in values}))
    return table.assign(converged=[cell.converged for cell in cells], problem=[cell.problem for cell in cells])


def _checked(model: Model, grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping) or not grid:
        raise RevprodError("The grid names no setting. Map each setting to its values, as in {'trim': [0, 0.02]}.")
    specs, values = model.specs(), {}
    for name, given in grid.items():
        if name not in specs:
            raise RevprodError(f"The {model.label} has no setting {name!r}. Its settings are {', '.join(specs)}.")
        listed = [] if isinstance(given, str) or not isinstance(given, Iterable) else given
        values[name] = list(dict.fromkeys(specs[name].check(name, value) for value in listed))
        if not values[name]:
            raise RevprodError(f"The grid's values of {name} cannot be {given!r}. Give a list of one or more.")
    if (size := math.prod(map(len, values.values()))) > MOST_REPS:
        raise RevprodError(f"The grid has {size:,} combinations, and the limit is {MOST_REPS:,}. Use fewer values.")
    return values


def _column(values: list[Any]) -> pd.Series:
    """None is a value of a setting, and must not turn into NaN."""
    return pd.Series(values, dtype=object if None in values else None)


def _fit(panel: Panel, scales: Sequence[float], model: Model) -> dict[float | None, _Cell]:
    result = attempt(model.fit, panel)
    wanted: Sequence[float | None] = scales or [None]
    cells = {scale: result if isinstance(result, str) else attempt(_read, result, scale) for scale in wanted}
    return {scale: _Cell(cell) if isinstance(cell, str) else cell for scale, cell in cells.items()}


def _read(result: Any, scale: float | None) -> _Cell:
    result = result if scale is None else result.with_returns_to_scale(scale)
    statistics, problems = figures(result.statistics()), [why_unconverged(result)]
    if missing := [describe(str(name)) for name, value in statistics.items() if math.isnan(value)]:
        reasons = [str(note) for note in result.all_notes() if note not in result.notes and note.level == "warning"]
        problems += reasons or [f"No answer for: {'; '.join(missing)}."]
    return _Cell(" ".join(problems).strip(), result.converged, statistics)
