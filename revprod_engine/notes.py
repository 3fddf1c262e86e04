"""Warnings as data."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Note:
    """Something a user should know before trusting a number.

    `topic` names the numbers that it bears on, so that a page can show it beside them: "data", "convergence",
    "settings", "ranks", "elasticities", "intensity", "markups", "demand", "trends", "welfare" or "inference".
    """

    topic: str
    cause: str
    remedy: str
    level: Literal["info", "warning"] = "warning"

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


def negative_elasticities(
    values: Mapping[Any, float],
    noun: str = "elasticity",
    remedy: str = "Look at its standard error, and compare other methods.",
) -> list[Note]:
    """A warning that names the inputs whose elasticity is below zero, if there are any."""
    names = [str(name) for name, value in values.items() if value < 0]
    return [Note("elasticities", f"The {noun} of {' and of '.join(names)} is negative.", remedy)] if names else []


def convergence_failures(notes: Iterable[Note]) -> list[Note]:
    """The notes that make a fit count as not converged."""
    return [note for note in notes if note.topic == "convergence" and note.level == "warning"]
