"""What a visitor has asked of the Monte Carlo lab, the sensitivity grid and the industries, and what came back."""

from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import pandas as pd

from revprod_engine.core.groups import GroupResults
from revprod_engine.core.model import Model
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.inference.montecarlo import MonteCarlo
from revprod_engine.simulation.design import Design

Q = TypeVar("Q")
A = TypeVar("A")


@dataclass(eq=False)
class Study(Generic[Q, A]):
    """The last answer with its question, which tells whether it is stale."""

    last: tuple[Q, A] | None = None

    def land(self, answered: tuple[Q, A]) -> None:
        self.last = answered


class Experiment(NamedTuple):
    model: Model
    design: Design
    reps: int
    seed: int
    bootstrap_reps: int


class Sweep(NamedTuple):
    model: Model
    data: Dataset
    grid: dict[str, list[float]]


@dataclass(eq=False)
class Lab(Study[Experiment, MonteCarlo]):
    models: dict[str, Model] = field(default_factory=dict)
    designs: dict[str, Design] = field(default_factory=dict)


class Split(NamedTuple):
    model: Model
    data: Dataset
    reps: int
    seed: int


@dataclass(eq=False)
class Industries(Study[Split, GroupResults]):
    name: str = ""  # of the chosen model
    models: dict[str, Model] = field(default_factory=dict)
    reps: int = 0
    seed: int = 0


Sensitivity = Study[Sweep, pd.DataFrame]
