"""The Python that reproduces a result. Users' text enters it only through `repr`, so it stays text."""

from collections.abc import Mapping
from typing import Any

from revprod_engine.core.result import Result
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
    lines = [
        "import revprod_engine as rp",
        "",
        source,
        f"model = rp.{type(result.model).__name__}({_keywords(result.model.changes())})",
        "result = model.fit(panel)",
        "print(result.summary())",
    ]
    if isinstance(result, RevenueResult):
        lines += [
            "",
            "try:",
            "    print(result.welfare_table())",
            "except rp.RevprodError as error:",
            "    print(error)",
        ]
    return "\n".join(lines) + "\n"


def _keywords(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())
