"""The Python that reproduces a result. Users' text enters it only through `repr`, so it stays text."""

from collections.abc import Mapping, Sequence
from typing import Any

from revprod_engine.core.model import Model
from revprod_engine.core.result import Result
from revprod_engine.inference.experiment import MonteCarlo
from revprod_engine.revenue.result import RevenueResult
from revprod_engine.simulation.design import Simulation


def read_source(name: str, columns: Mapping[str, Any], logs: Mapping[str, bool | None]) -> str:
    """The statement that reads a user's file as `panel`."""
    return f"panel = rp.read_panel(\n    {name!r},\n    columns={dict(columns)!r},\n    logs={dict(logs)!r},\n)"


def simulation_source(simulation: Simulation) -> str:
    """The statement that simulates `panel` again."""
    arguments = _keywords({"seed": simulation.seed} | simulation.design.changes())
    return f"panel = rp.simulate({simulation.design.name!r}, {arguments}).panel"


def reproduce(result: Result, source: str) -> str:
    """A script that makes the panel with the statement `source`, fits it and prints the result."""
    lines = [*_opening(result.model, source), "result = model.fit(panel)"]
    if (boot := result.bootstrap) is not None:
        lines += [
            f"boot = rp.bootstrap(model, panel, reps={boot.reps}, seed={boot.seed}, n_jobs=2)",
            "result = result.with_bootstrap(boot)",
        ]
    lines.append("print(result.summary())")
    if isinstance(result, RevenueResult):
        lines += [
            "",
            "try:",
            "    print(result.welfare_table())",
            "except rp.RevprodError as error:",
            "    print(error)",
        ]
    return "\n".join(lines) + "\n"


def sensitivity(model: Model, source: str, grid: Mapping[str, Sequence[float]]) -> str:
    """A script that fits the model at each combination of the grid's settings."""
    call = f"grid = rp.sensitivity(model, panel, {dict(grid)!r}, n_jobs=2)"
    return "\n".join([*_opening(model, source), call, "print(grid.to_string())", ""])


def monte_carlo(study: MonteCarlo) -> str:
    """A script that runs the study again."""
    options = {name: getattr(study, name) for name in ("reps", "seed", "bootstrap_reps", "level")}
    arguments = _keywords(options | {"n_jobs": 2} | study.design.changes())
    call = f"study = rp.monte_carlo(model, {study.design.name!r}, {arguments})"
    return "\n".join([*_opening(study.model), call, "print(study.summary())", ""])


def _opening(model: Model, *source: str) -> list[str]:
    return [
        "import revprod_engine as rp",
        "",
        *source,
        f"model = rp.{type(model).__name__}({_keywords(model.changes())})",
    ]


def _keywords(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())
