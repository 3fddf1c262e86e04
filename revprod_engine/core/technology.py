"""The inputs and elasticities of each row of any result, and the markups and markdown that they imply."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.guess.names import is_age
from revprod_engine.panel.labor import has_labor_cost, log_labor_cost
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, listed
from revprod_engine.panel.shares import log_materials_share, share_roles


@dataclass(frozen=True, eq=False)
class Technology:
    """The inputs and elasticities of a result. Every table and array is aligned with the rows of its `firms`."""

    panel: Panel
    output: Output
    places: np.ndarray  # the positions of the rows in the panel
    inputs: pd.DataFrame  # in logs, under the names of their elasticities
    elasticities: pd.DataFrame  # with the same columns
    assumes_no_markdown: bool

    @classmethod
    def of(
        cls,
        panel: Panel,
        output: Output,
        params: pd.Series,
        firms: pd.DataFrame,
        tables: Mapping[str, pd.DataFrame],
        assumes_no_markdown: bool,
    ) -> Self:
        placed = panel.data[list(KEYS)].assign(place=np.arange(len(panel)))
        places = firms[list(KEYS)].merge(placed, "left")["place"].to_numpy(int)
        inputs = {}
        elasticities = {}
        for name, column in _possible_inputs(panel, output).items():
            if (elasticity := _elasticity(name, params, firms, tables)) is not None:
                inputs[name] = panel.values(column)[places]
                elasticities[name] = elasticity
        return cls(panel, output, places, pd.DataFrame(inputs), pd.DataFrame(elasticities), assumes_no_markdown)

    def log_revenue(self) -> Floats | None:
        """Return log revenue or log value added, to match the fitted output, or None if only quantity is known."""
        panel = self.panel
        if self.output.role != "quantity":
            return self.output.undeflated(panel)[self.places]
        if panel.has("revenue"):
            return panel.values("revenue")[self.places]
        if panel.has("output_price"):
            return panel.values("quantity")[self.places] + panel.values("output_price")[self.places]
        return None

    def markdown_shortfall(self) -> str:
        """Return the reason that markdowns cannot be computed and the remedy, or an empty string if they can."""
        panel = self.panel
        labor = panel.parameter_names("labor")
        if not labor or not {"materials", *labor} <= set(self.elasticities):
            return "The elasticities of both materials and labor are needed. Fit a model of gross output with labor."
        if self.assumes_no_markdown:
            return "This model derives the elasticities by assuming that the markdown is 1. Use another method."
        if not has_labor_cost(panel):
            return (
                "The cost of labor is needed. Map a column to the wage bill, or map a wage and a single labor column."
            )
        if not all(map(panel.has, ("revenue", *share_roles(panel)))):
            return "The inputs' shares of revenue are needed. Map a column to revenue."
        return ""

    def markups(self) -> pd.DataFrame:
        """Return the markups from `materials` and from `labor`: each input's elasticity over its share of revenue.

        Several kinds of labor share one wage bill, so their elasticities are added. A markup is missing where the
        elasticity or the share is not positive.
        """
        panel = self.panel
        labor = self.elasticities[panel.parameter_names("labor")].sum(axis=1, skipna=False)
        with np.errstate(invalid="ignore", over="ignore"):
            log_labor_share = log_labor_cost(panel) - panel.values("revenue")
            markups = pd.DataFrame(
                {
                    "materials": self.elasticities["materials"] * np.exp(-log_materials_share(panel)[self.places]),
                    "labor": labor * np.exp(-log_labor_share[self.places]),
                }
            )
        return markups.where(np.isfinite(markups) & (markups > 0))

    def with_markdown(self, firms: pd.DataFrame) -> pd.DataFrame:
        """Return `firms` with a `markdown` column, the labor markup over the materials markup, if it can be added."""
        if "markdown" in firms or self.markdown_shortfall():
            return firms
        markups = self.markups()
        return firms.assign(markdown=(markups["labor"] / markups["materials"]).to_numpy())


def _possible_inputs(panel: Panel, output: Output) -> dict[str, str]:
    """Return the panel's columns that may be inputs, keyed by the name that their elasticity would have."""
    columns: dict[str, str] = {}
    for role in (*output.input_roles(), "inputs", "states", "energy"):
        for name, column, header in zip(
            panel.parameter_names(role), panel.names(role), listed(panel.columns.get(role)), strict=True
        ):
            if role != "states" or not is_age(header):  # age is not in logs, and cannot move between firms
                columns.setdefault(name, column)
    return columns


def _elasticity(name: str, params: pd.Series, firms: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> Floats | None:
    """Return each row's elasticity of an input: the firm's own if estimated, else its year's, else the common one."""
    if f"elasticity_{name}" in firms:
        return firms[f"elasticity_{name}"].to_numpy(float)
    if name == "materials" and tables.get("materials_curve") is not None:
        return (firms["markup"] * firms["materials_share"]).to_numpy(float)
    if (years := tables.get("years")) is not None and name in years:
        return years[name].reindex(firms["year"]).to_numpy(float)
    return np.full(len(firms), float(params[name])) if name in params else None
