"""A panel with its origin: a simulation, a file, or one industry or period of another panel."""

from dataclasses import dataclass, field
from typing import Self

from revprod_engine.core.groups import group_class
from revprod_engine.dashboard.memo import Memo
from revprod_engine.panel.panel import Panel
from revprod_engine.report import script
from revprod_engine.simulation.design import SamplePanel, Simulation


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    panel: Panel
    source: str  # the Python that makes the panel
    simulation: Simulation | None = None
    memo: Memo = field(default_factory=Memo)
    whole: "Dataset | None" = None  # the panel that this is one group of
    credit: str = ""

    @classmethod
    def simulated(cls, name: str, simulation: Simulation) -> Self:
        return cls(name, simulation.panel, script.simulation_source(simulation), simulation)

    @classmethod
    def sample(cls, sample: SamplePanel) -> Self:
        return cls.simulated(sample.title, sample.load())

    def part(self, group: str, panel: Panel) -> "Dataset":
        """One industry or period, whose rows are `panel`."""
        source = f"{self.source}\npanel = panel.subset((panel.data['group'] == {group!r}).to_numpy())"
        name = f"{self.name}, {group_class(self.panel).noun} {group}"
        return Dataset(name, panel, source, whole=self, credit=self.credit)

    @property
    def span(self) -> str:
        return f"{self.panel.n_firms:,} firms, years {self.panel.years[0]}–{self.panel.years[-1]}"
