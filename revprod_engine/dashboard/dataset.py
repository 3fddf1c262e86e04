"""A panel with its origin: a simulation, a file, or one industry or period of another panel.

A simulation, a sample or the Spanish panel is public. It is one object for all visitors, so they share its fits.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from revprod_engine.core.estimator import Model
from revprod_engine.core.groups import GroupResults, group_names, part_of
from revprod_engine.core.windows import Windows
from revprod_engine.dashboard.memo import Memo
from revprod_engine.methods import DESIGNS, SAMPLES
from revprod_engine.numerics.calendar import period_name
from revprod_engine.panel.examples import SPANISH, spanish_table
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.read import read_panel
from revprod_engine.panel.rows import leave_out
from revprod_engine.panel.structure import SERIES, structure_of
from revprod_engine.report import script
from revprod_engine.simulation import samples
from revprod_engine.simulation.design import Design, SamplePanel, Simulation, simulate

EXAMPLE = "Simulated example"
MOST_FITS, MOST_FITTED_ROWS = 40, 250_000  # limits on a dataset's cache of fits
MOST_STUDIES = 12
REAL_EXAMPLE = "The Spanish panel"
MOST_SHARED_ROWS = 20_000  # of a simulation that is kept for other visitors
SIMULATIONS = Memo(limit=8)


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    panel: Panel
    source: str  # the Python that makes the panel
    simulation: Simulation | None = None
    memo: Memo = field(default_factory=Memo)
    whole: "Dataset | None" = None  # the panel that this is one group of
    credit: str = ""
    group: str | None = None  # the name of that group
    link: Mapping[str, Any] = field(default_factory=dict)  # what a URL says to get these data; empty for a user's own

    @classmethod
    def simulated(cls, name: str, simulation: Simulation, link: Mapping[str, Any] | None = None) -> "Dataset":
        return cls(name, simulation.panel, script.simulation_source(simulation), simulation, link=link or {})

    @staticmethod
    def sample(sample: SamplePanel) -> "Dataset":
        return _sample(next(name for name in SAMPLES if SAMPLES[name] is sample))

    @property
    def fits(self) -> Memo:
        """The latest fits by model, so that going back to earlier settings takes no time."""
        return self.memo("fits", lambda: Memo(max(1, min(MOST_FITS, MOST_FITTED_ROWS // len(self.panel)))))

    @property
    def studies(self) -> Memo:
        """The latest grids, comparisons and fits by group, and what pages have drawn from them."""
        return self.memo("studies", lambda: Memo(MOST_STUDIES if len(self.panel) <= MOST_SHARED_ROWS else 1))

    @property
    def stem(self) -> str:
        """The start of the names of files that are made from these data."""
        name = self.name if self.whole is None else self.whole.name
        words = re.findall(r"[\w-]+", re.sub(r"(\.[A-Za-z]\w{0,7}){1,2}$", "", name) + f" {self.group or ''}")
        return "_".join(words)[:60] or "data"

    @property
    def industries(self) -> list[str]:
        """The names of its industries, if it has several."""
        if not self.panel.has("group") or self.panel.period_years is not None:
            return []
        names = self.memo("industries", lambda: group_names(self.panel))
        return names if len(names) > 1 else []

    def industry(self, name: str) -> "Dataset":
        """Return the rows of one industry. Each call gives the same object, so that its fits are kept."""

        def make() -> Dataset:
            panel = part_of(self.panel, self.panel.data["group"].isin([name]).to_numpy())
            source = f"{self.source}\npanel = panel.subset((panel.data['group'] == {name!r}).to_numpy())"
            return Dataset(f"{self.name}, industry {name}", panel, source, whole=self, credit=self.credit, group=name)

        return self.memo(("industry", name), make)

    def largest_industry(self) -> "Dataset":
        """Return the industry with the most rows, or all the data if they have no industries."""
        if not self.industries:
            return self
        return self.industry(self.panel.data["group"].value_counts()[self.industries].idxmax())  # type: ignore[arg-type]

    def without_outliers(self) -> "Dataset":
        rows = self.panel.data.index.isin(self.panel.outliers.index)
        source = f"{self.source}\npanel = panel.subset(~panel.data.index.isin(panel.outliers.index))"
        panel = leave_out(self.panel, rows, "row has an outlying value")
        name = f"{self.name}, without outlying rows"
        return Dataset(name, panel, source, whole=self.whole or self, credit=self.credit, group=self.group)

    def shortfall(self, model: Model) -> str:
        """Return why a model cannot use these data, or an empty string if it can."""
        return self.memo(("shortfall", model), lambda: model.shortfall(self.panel))

    def part(self, groups: GroupResults, group: str) -> "Dataset":
        """Return the rows of one industry, period or window."""
        if not isinstance(groups, Windows) and group in self.industries:
            return self.industry(group)
        panel, rows = groups[group].panel, f"(panel.data['group'] == {group!r}).to_numpy()"
        if isinstance(groups, Windows):
            rows = f"(panel.year >= {panel.years[0]}) & (panel.year <= {panel.years[-1]})"
            if groups.by_industry:
                rows += f" & (panel.data['group'] == {groups.industry_of(group)!r}).to_numpy()"
        source, name = f"{self.source}\npanel = panel.subset({rows})", f"{self.name}, {groups.noun} {group}"
        return Dataset(name, panel, source, whole=self, credit=self.credit, group=group)

    @property
    def span(self) -> str:
        first, last = (period_name(self.panel.years[end]) for end in (0, -1))
        if (structure := structure_of(self.panel)) == SERIES:
            return f"A single series, years {first}–{last}"
        if structure:
            return f"A cross-section of {self.panel.n_firms:,} firms"
        return f"{self.panel.n_firms:,} firms, years {first}–{last}"


@cache
def example() -> Dataset:
    """Return the simulated example that every visitor starts from."""
    return Dataset.simulated(EXAMPLE, simulate("copath", seed=1), {"data": "example"})


@cache
def _sample(name: str) -> Dataset:
    return Dataset.simulated(SAMPLES[name].title, SAMPLES[name].load(), {"data": name})


def sample_for(model: Model) -> Dataset:
    """Return a simulated panel that meets this model's assumptions."""
    if model.design == example().simulation.design.name:  # type: ignore[union-attr]
        return example()
    name = next((name for name, sample in SAMPLES.items() if sample.design == model.design), None)
    return drawn(DESIGNS[model.design](), 1) if name is None else _sample(name)


@cache
def three_industries() -> Dataset:
    source = "from revprod_engine.simulation.samples import industries\n\npanel = rp.read_panel(industries())"
    return Dataset("Three simulated industries", read_panel(samples.industries()), source)


@cache
def spanish() -> Dataset:
    source = "from revprod_engine.panel.examples import spanish_table\n\n"
    source += f"panel = rp.read_panel(spanish_table(), columns={dict(SPANISH.columns)!r}, logs={SPANISH.logs!r})"
    panel = read_panel(spanish_table(), columns=SPANISH.columns, logs=SPANISH.logs)
    return Dataset(REAL_EXAMPLE, panel, source, credit=SPANISH.credit, link={"data": "spanish"})


def drawn(design: Design, seed: int) -> Dataset:
    """Return a simulation with parameters of a visitor's choosing."""

    def draw() -> Dataset:
        link = {"design": design.name, "seed": seed} | {f"design.{key}": x for key, x in design.changes().items()}
        return Dataset.simulated(f"Simulated {design.name}, seed {seed}", simulate(design, seed=seed), link)

    return SIMULATIONS((design, seed), draw) if design.firms * design.years <= MOST_SHARED_ROWS else draw()
