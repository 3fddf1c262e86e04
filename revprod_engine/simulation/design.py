"""What every simulation design shares."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from revprod_engine.arrays import Floats
from revprod_engine.errors import RevprodError
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import ROLES
from revprod_engine.settings import Settings, Spec, setting
from revprod_engine.welfare.comparison import BASELINES, MEASURES, SolvedMarket, statistic_name
from revprod_engine.welfare.equilibrium import Market

DESIGNS: dict[str, type["Design"]] = {}
"""Every design by its `name`. Defining a class enters it."""

MOST_ROWS = 5_000_000
SEED = Spec("Seed", "The same seed gives the same random draws.", int, 0, 0, 2**63 - 1)


def firms_setting(default: int) -> int:
    return setting(default, "Firms", "The number of firms.", between=(10, 1_000_000))


def years_setting(default: int) -> int:
    return setting(default, "Years", "The number of years in the panel.", between=(1, 200))


@dataclass(frozen=True, eq=False)
class Simulation:
    """A panel with the truth behind it. `truth` has a row for each firm and year; `params` are the last year's."""

    design: "Design"
    panel: Panel
    truth: pd.DataFrame = field(repr=False)
    params: pd.Series
    seed: int | None = None
    _by_year: Mapping[int, Mapping[str, float]] = field(default_factory=dict, repr=False)
    _markets: Mapping[int, Market] = field(default_factory=dict, repr=False)

    @property
    def table(self) -> pd.DataFrame:
        """The panel in levels, as a user's file would hold it."""
        data = self.panel.data.sort_index()
        return data.assign(**{str(name): np.exp(data[name]) for name in data if ROLES[str(name)].logged})

    def statistics(self, year: int | None = None) -> pd.Series:
        """The true values of a year (by default the last), named like a result's `statistics`."""
        year = self.panel.years[-1] if year is None else year
        values = self.params.to_dict() | dict(self._by_year.get(year, {}))
        truth = self.truth[self.truth["year"] == year]
        if "markup" in truth:
            values["median_markup"] = truth["markup"].median()
        if year in self._markets:
            market = self._markets[year]
            log_share = market.shares(market.log_output)[0]
            welfare = SolvedMarket(market, log_share, truth["firm"].to_numpy(), "resolved").welfare
            values |= {statistic_name(name, each): getattr(welfare, name) for each in BASELINES for name in MEASURES}
        return pd.Series(values, dtype=float)


@dataclass(frozen=True, kw_only=True)
class Design(Settings, ABC):
    """The parameters of a way to generate panels."""

    name: ClassVar[str]
    title: ClassVar[str]

    firms: int = firms_setting(600)
    years: int = years_setting(5)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" in vars(cls):
            DESIGNS[cls.name] = cls

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.firms * self.years > MOST_ROWS:
            raise RevprodError(
                f"{self.firms:,} firms over {self.years} years exceed the limit of {MOST_ROWS:,} rows. Ask for fewer."
            )

    @abstractmethod
    def generate(self, random: np.random.Generator) -> Simulation:
        """Draw one panel."""

    def tabulate(self, columns: Mapping[str, Floats]) -> pd.DataFrame:
        """A row for each firm and year, from arrays of shape (years, firms)."""
        firm, year = np.divmod(np.arange(self.firms * self.years), self.years)
        return pd.DataFrame({"firm": firm + 1, "year": year + 1} | {name: x.T.ravel() for name, x in columns.items()})

    def panel(self, columns: Mapping[str, Floats]) -> Panel:
        data = self.tabulate(columns)
        if not (np.abs(data[list(columns)].to_numpy()) < 500).all():
            raise RevprodError("These parameters make the simulated firms explode. Use smaller shocks or fewer years.")
        return Panel.arrange(data, {str(name): str(name) for name in data})

    def with_statistics(
        self, panel: Panel, truth: pd.DataFrame, params: pd.Series, statistics: Mapping[str, float]
    ) -> Simulation:
        """A simulation that knows these true statistics too, the same in every year."""
        return Simulation(self, panel, truth, params, _by_year=dict.fromkeys(panel.years, statistics))


def find_design(design: str | Design, parameters: Mapping[str, Any]) -> Design:
    if isinstance(design, Design):
        return design.replace(**parameters)
    if design not in DESIGNS:
        raise RevprodError(f"There is no design {design!r}. Choose from {', '.join(DESIGNS)}.")
    return DESIGNS[design].from_dict(parameters)


def simulate(design: str | Design = "copath", *, seed: int = 0, **parameters: Any) -> Simulation:
    """Draw a panel from a design. Any of the design's parameters may be given by name.

    >>> simulate("copath", firms=200, years=4, seed=1).panel
    <Panel of 200 firms, 1–4, 800 rows: firm, year, revenue, materials, capital, labor, price_index>
    """
    seed = SEED.check("seed", seed)
    with single_threaded():
        return replace(find_design(design, parameters).generate(np.random.default_rng(seed)), seed=seed)
