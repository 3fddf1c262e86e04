"""From fitted technologies to the tables that a result holds."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from revprod_engine.core.rows import id_order
from revprod_engine.core.tables import Tables
from revprod_engine.methods.revenue.basis import Points, Surface
from revprod_engine.methods.revenue.growth import log_price_index
from revprod_engine.methods.revenue.sample import input_names
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.shifters import shifter_columns
from revprod_engine.methods.revenue.step3_technology import Technology
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.splines import quantiles_of
from revprod_engine.panel.panel import Panel

CURVE_RANKS = (0.1, 0.25, 0.5, 0.75, 0.9)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RevenueTables(Tables):
    revenue_curves: pd.DataFrame  # φ: rank, log_materials, value, year
    control_curves: pd.DataFrame  # λ, laid out alike
    materials_curve: pd.DataFrame | None = None  # of a flexible technology: log_materials, elasticity, year
    years: pd.DataFrame | None = None  # the parameters of steps 1 to 3, indexed by year, if the fit is for several
    price_index: pd.DataFrame | None = None  # log_index, indexed alike
    chosen: pd.DataFrame | None = None  # one row, of the settings that the auto preset chose
    trimmed: pd.DataFrame | None = None  # of a joint fit: firm, year and markup of the rows that trimming left out
    demand: pd.DataFrame = field(default_factory=pd.DataFrame)  # step 4: beta, gamma, delta, centre, indexed by year

    def in_year(self, year: int) -> Self:
        def rows(table: pd.DataFrame) -> pd.DataFrame:
            return table[table["year"] == year]

        return replace(
            self,
            revenue_curves=rows(self.revenue_curves),
            control_curves=rows(self.control_curves),
            materials_curve=None if self.materials_curve is None else rows(self.materials_curve),
            years=None if self.years is None else self.years.loc[[year]],
            price_index=None if self.price_index is None else self.price_index.loc[[year]],
            trimmed=None if self.trimmed is None else rows(self.trimmed),
            demand=self.demand.loc[[year]],
        )


def parameters(panel: Panel, technology: Technology) -> dict[str, float]:
    found = dict(zip(input_names(panel), technology.elasticities, strict=True)) | {"rho": technology.rho}
    if technology.shifter_effect.size:
        found["productivity_shifter"] = technology.shifter_effect.item()
    return found


def firm_table(panel: Panel, technologies: list[Technology], settings: RevenueSettings) -> pd.DataFrame:
    """By year, then by id. The reference inputs give the same output in every year."""
    level = technologies[-1].elasticities @ technologies[-1].reference
    years = []
    for technology in technologies:
        window, (tfp, markup, output) = technology.fit.window, technology.firms(settings)
        columns: dict[str, Any] = {
            "firm": panel.data["firm"].array[window.rows],
            "year": panel.year[window.rows],
            "tfp": tfp,
            "markup": markup,
            "demand_rank": technology.fit.ranks.rank,
            "log_output": level + output,
            "log_price": window.revenue[0] - level - output,
            "log_revenue": window.revenue[0],
            "log_materials": window.materials[0],
            "materials_share": window.share,
        }
        columns |= {name: values[window.rows] for name, values in shifter_columns(panel, settings).items()}
        order = id_order(columns["firm"])
        years.append(pd.DataFrame({name: column[order] for name, column in columns.items()}))
    return years[0] if len(years) == 1 else pd.concat(years, ignore_index=True)


def fitted_tables(
    panel: Panel, technologies: list[Technology], settings: RevenueSettings, years: list[int] | None = None
) -> RevenueTables:
    """The fitted φ and λ; a flexible materials elasticity; and with several years, each one's parameters.

    `years` are those that share one technology, in a joint fit.
    """
    parts: dict[str, list[dict[str, Any]]] = {"revenue_curves": [], "control_curves": [], "materials_curve": []}
    for technology in technologies:
        fit, curve = technology.fit, technology.curve
        points, year = fit.window.points(), fit.window.year
        # λ has no scale of its own. It is shown rising from 0 to 1 between the quartiles, at the median rank.
        low, high = fit.control.function(points.along(quantiles_of(points.materials, [0.25, 0.75])), np.full(2, 0.5))
        control = curve_table(fit.control.function, points)
        control["value"] = (control["value"] - low) / (high - low if high > low else 1.0)
        parts["revenue_curves"].append(curve_table(fit.ranks.revenue_function, points) | {"year": year})
        parts["control_curves"].append(control | {"year": year})
        if not curve.is_constant:
            slope = technology.unit * curve.elasticities
            parts["materials_curve"].append({"log_materials": curve.knots, "elasticity": slope, "year": year})
    found = {name: pd.concat(map(pd.DataFrame, each), ignore_index=True) for name, each in parts.items() if each}
    if isinstance(settings.year, str):
        rows = {each.fit.window.year: parameters(panel, each) | {"innovation_sd": each.unit} for each in technologies}
        rows = dict.fromkeys(years, *rows.values()) if years else rows
        found["years"] = pd.DataFrame.from_dict(rows, orient="index")
        found["price_index"] = log_price_index(panel, list(rows)).to_frame("log_index")
    return RevenueTables.of(found)


def curve_table(surface: Surface, points: Points) -> dict[str, Floats]:
    low, high = quantiles_of(points.materials, [0.005, 0.995])
    grid, rank = points.along(np.tile(np.linspace(low, high, 60), len(CURVE_RANKS))), np.repeat(CURVE_RANKS, 60)
    return {"rank": rank, "log_materials": grid.materials, "value": surface(grid, rank)}
