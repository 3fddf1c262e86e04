"""Warnings as data."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Note:
    """Something a user should know before trusting a number.

    `topic` names the numbers that it bears on, so that a page can show it beside them: "data", "convergence",
    "ranks", "elasticities", "markups", "demand", "welfare" or "inference".
    """

    topic: str
    cause: str
    remedy: str
    level: Literal["info", "warning"] = "warning"

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"
