"""Public data and the revenue estimator's settings as a URL's query, and back. A user's own data give no query."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from revprod_engine.base.errors import RevprodError
from revprod_engine.dashboard import capacity, dataset
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace, default_model
from revprod_engine.methods import SAMPLES
from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.simulation.design import SEED, find_design

_NAMED = {"example": dataset.example, "spanish": dataset.spanish}


class State(NamedTuple):
    data: Dataset
    model: RevenueModel
    year: int | None  # the one shown


def query(space: RevenueWorkspace) -> dict[str, str]:
    """Return the query that names the workspace's state. It is empty for the opening example and for a user's data."""
    data, model = space.data, space.revenue.model
    if not data.link or (data is dataset.example() and model == default_model(data)):
        return {}
    values = {**data.link, **model.changes()} | ({} if space.year is None else {"shown": space.year})
    return {name: value if isinstance(value, str) else json.dumps(value) for name, value in values.items()}


def has_state(parameters: Mapping[str, str]) -> bool:
    return "data" in parameters or "design" in parameters


def state(parameters: Mapping[str, str]) -> State:
    """Return the data and settings that a query names. Unknown parameters, as mail programs add, are ignored."""
    values = {name: _value(text) for name, text in parameters.items()}
    model = RevenueModel.from_dict({name: values[name] for name in RevenueModel.specs() if name in values})
    year = values["shown"] if isinstance(values.get("shown"), int) else None
    if "design" in parameters:
        chosen = {name.removeprefix("design."): x for name, x in values.items() if name.startswith("design.")}
        design = find_design(parameters["design"], chosen)
        capacity.require_memory(capacity.BYTES_PER_ROW * design.firms * design.years)
        return State(dataset.drawn(design, SEED.check("seed", values.get("seed", 1))), model, year)
    if (name := parameters["data"]) in _NAMED:
        return State(_NAMED[name](), model, year)
    if name not in SAMPLES:
        raise RevprodError(f"There are no data called {name[:40]!r}. Use one of: {', '.join([*_NAMED, *SAMPLES])}.")
    return State(Dataset.sample(SAMPLES[name]), model, year)


def _value(text: str) -> Any:
    try:
        return json.loads(text[:200])
    except ValueError:
        return text[:200]
