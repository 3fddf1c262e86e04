"""The revenue estimator of Chow, Kasahara and Sugita (2026)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from revprod_engine.arrays import Floats
from revprod_engine.core.model import Model, Progress, quiet
from revprod_engine.core.rows import id_order
from revprod_engine.numerics.splines import quantiles_of
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.sample import Sample
from revprod_engine.revenue import diagnostics
from revprod_engine.revenue.control import estimate_control
from revprod_engine.revenue.ranks import Ranks, Surface, estimate_ranks
from revprod_engine.revenue.result import CURVE_RANKS, RevenueResult
from revprod_engine.revenue.settings import RevenueSettings
from revprod_engine.revenue.technology import Technology, recover_technology
from revprod_engine.revenue.window import SPAN, Window, firms_needed, needed_roles, screen, select_window, window_sizes


@dataclass(frozen=True, kw_only=True)
class RevenueModel(RevenueSettings, Model):
    """Elasticities, TFP, markups and demand from revenue, materials, capital and labor.

    >>> import revprod_engine as rp
    >>> result = rp.RevenueModel(trim=0).fit(rp.simulate("copath", seed=1).panel)
    >>> result.params[["materials", "capital", "labor"]].round(1).tolist()
    [0.4, 0.3, 0.3]
    """

    name = "revenue"
    title = "revenue estimator"
    rank = 0
    result_class = RevenueResult

    def roles(self, panel: Panel) -> tuple[str, ...]:
        return needed_roles(panel)

    def for_simulation(self) -> Self:
        return self.replace(trim=0)

    def screen(self, panel: Panel) -> Sample:
        """The rows that pass the cleaning rules."""
        self.require(panel)
        return screen(panel, self.trim)

    def windows(self, panel: Panel) -> pd.Series:
        """The number of firms that each year's estimate would rest on."""
        return window_sizes(self.screen(panel))

    def sample_shortfall(self, panel: Panel) -> str:
        most, needed = max(self.windows(panel), default=0), firms_needed(self)
        return f"Needs {needed} firms with {SPAN} usable years in a row, and has {most}." if most < needed else ""

    def fit(self, panel: Panel, progress: Progress = quiet) -> RevenueResult:
        with single_threaded():
            result = self._fit_technology(panel, progress)
            progress(0.85, "Step 4: demand")
            result = result._with_demand()
        progress(1.0, "Done")
        return result

    def _fit_technology(self, panel: Panel, progress: Progress) -> RevenueResult:
        sample = self.screen(panel)
        window = select_window(sample, panel.years[-1] if self.year is None else self.year, firms_needed(self))
        progress(0.05, f"Step 1: demand ranks of {window.year}")
        ranks = estimate_ranks(window.revenue[0], window.materials[0], window.materials[2], self)
        progress(0.3, f"Step 1: demand ranks of {window.year - 1}")
        lagged = estimate_ranks(window.revenue[1], window.materials[1], window.materials[3], self)
        progress(0.55, "Step 2: control function")
        control = estimate_control(window, ranks.rank, lagged.rank, self)
        progress(0.8, "Step 3: elasticities, markups and TFP")
        technology = recover_technology(window, ranks, control, self.returns_to_scale)

        names = ["materials", "capital", *panel.parameter_names("labor"), "rho"]
        params = pd.Series([*technology.elasticities, control.rho], index=names)
        checks = diagnostics.measure(window, ranks, lagged, control, technology, self)
        curves = {"revenue_curves": ranks.revenue_function, "control_curves": control.function}
        return RevenueResult(
            model=self,
            panel=panel,
            params=params,
            firms=_firms(panel, window, ranks, technology),
            excluded=_excluded(sample, window),
            diagnostics=pd.Series(checks, dtype=float),
            notes=(*panel.warnings, *diagnostics.review(checks, params)),
            tables={name: _curves(surface, window.materials[0]) for name, surface in curves.items()},
        )


def _firms(panel: Panel, window: Window, ranks: Ranks, technology: Technology) -> pd.DataFrame:
    columns: dict[str, Any] = {
        "firm": panel.data["firm"].array[window.rows],
        "year": panel.year[window.rows],
        "tfp": technology.tfp,
        "markup": technology.markup,
        "demand_rank": ranks.rank,
        "log_output": technology.log_output,
        "log_price": window.revenue[0] - technology.log_output,
        "log_revenue": window.revenue[0],
        "log_materials": window.materials[0],
        "materials_share": window.share,
    }
    order = id_order(columns["firm"])
    return pd.DataFrame({name: column[order] for name, column in columns.items()})


def _excluded(sample: Sample, window: Window) -> pd.Series:
    year, first = window.year, window.year - SPAN + 1
    years, rows = sample.panel.year, np.arange(len(sample.panel))
    sample.drop((years < first) | (years > year), f"year outside {first}–{year}")
    sample.drop(~np.isin(rows, window.rows - np.arange(SPAN)[:, None]), f"firm lacks a usable year of {first}–{year}")
    sample.drop(years < year, f"used only as a lag of {year}")
    return sample.reasons()


def _curves(surface: Surface, materials: Floats) -> pd.DataFrame:
    low, high = quantiles_of(materials, [0.005, 0.995])
    grid = np.linspace(low, high, 60)
    m, rank = np.tile(grid, len(CURVE_RANKS)), np.repeat(CURVE_RANKS, len(grid))
    return pd.DataFrame({"rank": rank, "log_materials": m, "value": surface(m, rank)})
