"""What every simulation design shares."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import Settings, Spec
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, ROLES
from revprod_engine.simulation.settings import firms_setting, years_setting

DESIGNS: dict[str, type["Design"]] = {}
"""Every method's designs, by `name`."""
DEFAULT_DESIGN = "copath"

MOST_ROWS = 5_000_000
SEED = Spec("Seed", "The same seed gives the same random draws.", int, 0, 0, 2**63 - 1)


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated panel, with the truth behind it. `simulate` makes one.

    Attributes
    ----------
    design : Design
        The parameters that generated it.
    panel : Panel
        What a researcher would observe.
    truth : pandas.DataFrame
        A row for each firm and year, with what no researcher observes, such as the true `tfp` and `markup`.
    params : pandas.Series
        The true parameters. Those that change over time are the last year's.
    seed : int
        The seed that reproduces this panel.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> simulation = rp.simulate("copath", firms=200, seed=1)
    >>> simulation.params[["materials", "capital", "labor"]].tolist()
    [0.4, 0.3, 0.3]
    >>> len(simulation.truth)
    1000
    """

    design: "Design"
    panel: Panel
    truth: pd.DataFrame = field(repr=False)
    params: pd.Series
    seed: int | None = None
    _by_year: Mapping[int, Mapping[str, float]] = field(default_factory=dict, repr=False)
    _on_request: Mapping[int, Callable[[Mapping[str, Any]], Mapping[str, float]]] = field(
        default_factory=dict, repr=False
    )  # true statistics that are slow to compute

    @property
    def table(self) -> pd.DataFrame:
        """The panel in levels, as a user's file would hold it."""
        data = self.panel.data.sort_index()
        return data.assign(**{str(name): np.exp(data[name]) for name in data if ROLES[str(name)].logged})

    def _with_quantity(self) -> Panel:
        """Return the panel with true output as its column of quantities, or unchanged if output is not known."""
        if "log_output" not in self.truth or self.panel.has("quantity"):
            return self.panel
        keys = list(KEYS)
        output = self.panel.data[keys].merge(self.truth[[*keys, "log_output"]], on=keys, how="left")["log_output"]
        data = self.panel.data.assign(quantity=output.to_numpy())
        return replace(self.panel, data=data, columns={**self.panel.columns, "quantity": "quantity"})

    def statistics(self, year: int | None = None, model: Settings | None = None) -> pd.Series:
        """Return the true values for one year, with the same names as a result's `statistics`.

        Parameters
        ----------
        year : int, optional
            The year to describe. By default, the last.
        model : Model, optional
            The model whose settings define the welfare counterfactual, such as how far labor adjusts.

        Returns
        -------
        pandas.Series
            The true parameters and, if the design has them, the true markups and welfare.

        Examples
        --------
        >>> import revprod_engine as rp
        >>> float(rp.simulate("copath", firms=200, seed=1).statistics()["materials"])
        0.4
        """
        year = self.panel.years[-1] if year is None else year
        values = self.params.to_dict() | dict(self._by_year.get(year, {}))
        truth = self.truth[self.truth["year"] == year]
        if "markup" in truth:
            values["median_markup"] = truth["markup"].median()
            values["mean_markup"] = truth["markup"].mean()
        if year in self._on_request:
            values.update(self._on_request[year](model.to_dict() if model else {}).items())
        return pd.Series(values, dtype=float)


@dataclass(frozen=True, kw_only=True)
class Design(Settings, ABC):
    """The parameters of a data-generating process for panels."""

    name: ClassVar[str]
    title: ClassVar[str]

    firms: int = firms_setting(600)
    years: int = years_setting(5)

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
        """Return a table with a row for each firm and year, from arrays of shape (years, firms)."""
        firm, year = np.divmod(np.arange(self.firms * self.years), self.years)
        return pd.DataFrame({"firm": firm + 1, "year": year + 1} | {name: x.T.ravel() for name, x in columns.items()})

    def panel(self, columns: Mapping[str, Floats]) -> Panel:
        data = self.tabulate(columns)
        if not (np.abs(data[list(columns)].to_numpy()) < 500).all():
            raise RevprodError(
                "These parameters make the simulated firms' sizes explode. Use smaller shocks or fewer years."
            )
        return Panel.arrange(data, {str(name): str(name) for name in data})

    def with_statistics(
        self, panel: Panel, truth: pd.DataFrame, params: pd.Series, statistics: Mapping[str, float]
    ) -> Simulation:
        """Return a simulation that also holds these true statistics, which are the same in every year."""
        return Simulation(self, panel, truth, params, _by_year=dict.fromkeys(panel.years, statistics))


def find_design(design: str | Design, parameters: Mapping[str, Any]) -> Design:
    if isinstance(design, Design):
        return design.replace(**parameters)
    if design not in DESIGNS:
        raise RevprodError(f"There is no design {design!r}. Choose from {', '.join(DESIGNS)}.")
    return DESIGNS[design].from_dict(parameters)


def simulate(design: str | Design = DEFAULT_DESIGN, *, seed: int = 0, **parameters: Any) -> Simulation:
    """Draw a panel of firms from a design, with the truth behind it.

    Parameters
    ----------
    design : str or Design
        The data-generating process, such as "copath" (that of Chow, Kasahara and Sugita 2026), "value-added" or
        "gross-output". A model's `design` names one that meets its assumptions, and `revprod simulate --help` lists
        them all.
    seed : int
        The same seed gives the same panel.
    **parameters
        Any of the design's parameters, such as `firms` and `years`. `help(simulation.design)` lists them.

    Returns
    -------
    Simulation
        The simulated data (`panel`), to which a model can be fitted, and the true values (`truth` and `params`).

    Examples
    --------
    >>> import revprod_engine as rp
    >>> rp.simulate("copath", firms=200, years=4, seed=1).panel
    <Panel of 200 firms, 1–4, 800 rows: firm, year, revenue, materials, capital, labor, price_index>
    """
    seed = SEED.check("seed", seed)
    with single_threaded():
        return replace(find_design(design, parameters).generate(np.random.default_rng(seed)), seed=seed)


@dataclass(frozen=True)
class SamplePanel:
    """A small simulated panel that the dashboard offers, and that sample_data/ holds as a file."""

    title: str
    description: str
    design: str
    seed: int = 1
    parameters: Mapping[str, float] = field(default_factory=dict)

    def load(self) -> Simulation:
        return simulate(self.design, seed=self.seed, **self.parameters)


SAMPLES: dict[str, SamplePanel] = {}
"""Every method's sample panels, by the name of the file in sample_data/."""
