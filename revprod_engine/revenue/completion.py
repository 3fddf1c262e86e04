"""From a result of steps 1 to 3 to a whole one: its years on one level, and step 4 for each."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from revprod_engine.core.result import Result
from revprod_engine.notes import Note
from revprod_engine.revenue.levels import chained
from revprod_engine.revenue.market import estimate_demand

DEMAND_PARAMETERS = ("beta", "gamma", "delta")
DEMAND_CHECKS = ("demand_converged", "demand_r_squared", "demand_rank_correlation")

R = TypeVar("R", bound=Result)


def complete(result: R) -> R:
    """Whatever an earlier step 4 found is replaced. The parameters and checks are the last year's."""
    years = np.unique(result.firms["year"]).tolist()
    several = len(years) > 1
    firms = chained(result.firms, result.tables["price_index"]["log_index"]) if several else result.firms
    steps = [estimate_demand(firms[firms["year"] == year] if several else firms) for year in years]
    last = steps[-1]
    params = result.params.to_dict() | {name: last.parameters[name] for name in DEMAND_PARAMETERS}
    checks = result.diagnostics.to_dict() | dict.fromkeys(DEMAND_CHECKS, np.nan) | last.checks
    notes = _before_step_4(result) + last.notes
    for year, step in zip(years[:-1], steps, strict=False):
        failures = (note for note in step.notes if note.topic != "markups" and note.level == "warning")
        notes += [replace(note, topic="demand", cause=f"In {year}: {note.cause}") for note in failures]
    return replace(
        result,
        params=pd.Series(params, dtype=float),
        firms=firms.assign(**{name: np.concatenate([step.columns[name] for step in steps]) for name in last.columns}),
        diagnostics=pd.Series(checks, dtype=float),
        notes=tuple(notes),
        tables={**result.tables, "demand": pd.DataFrame([step.parameters for step in steps], index=years)},
    )


def _before_step_4(result: Result) -> list[Note]:
    """Step 4's notes come last. They are all those on markups and demand, and one more if it did not converge."""
    notes = [note for note in result.notes if note.topic not in ("markups", "demand")]
    return notes[:-1] if result.diagnostics.get("demand_converged") == 0 else notes
