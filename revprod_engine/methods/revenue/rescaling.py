"""Adapts estimates to other elasticities, or to one of several years, without repeating steps 1 and 2."""

from dataclasses import replace

import numpy as np
import pandas as pd

from revprod_engine.methods.revenue.diagnostics import with_technology_notes
from revprod_engine.methods.revenue.estimates import Estimates, with_tfpr
from revprod_engine.methods.revenue.sample import input_names
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.step4_demand import with_demand, with_demand_described
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS


def estimate_demand_and_review(estimates: Estimates, panel: Panel, settings: RevenueSettings) -> Estimates:
    """Recompute everything that depends on the elasticities: the warnings about them, TFPR and step 4."""
    notes = with_technology_notes(estimates.notes, estimates.params, estimates.tables, input_names(panel))
    return with_demand(estimates._replace(firms=with_tfpr(estimates.firms), notes=tuple(notes)), settings)


def one_year(estimates: Estimates, panel: Panel, settings: RevenueSettings, year: int) -> Estimates:
    """Return the estimates for one year of a fit of several years."""
    tables = estimates.tables
    assert tables.years is not None
    params = pd.concat([tables.years.T[year], tables.demand.T[year]])[estimates.params.index].rename(None)
    firms = estimates.firms[estimates.firms["year"] == year].reset_index(drop=True)
    alone = estimates._replace(params=params, firms=firms, tables=tables.in_year(year))
    if settings.fit_kind.common_curves:
        return with_demand_described(alone)
    return estimate_demand_and_review(alone, panel, settings)


def scaled(estimates: Estimates, panel: Panel, ratio: float) -> Estimates:
    """Return the estimates with every elasticity, and everything proportional to them, multiplied by `ratio`."""
    params, firms, tables, *_ = estimates
    proportional = {*input_names(panel), "productivity_shifter", "characteristic", "innovation_sd"}

    def times(table: pd.DataFrame, names: set[str]) -> pd.DataFrame:
        return table.assign(**{name: table[name] * ratio for name in table.columns if name in names})

    own = {f"elasticity_{name}" for name in input_names(panel)}
    firms = times(firms, {"tfp", "markup", "labor_markup", "log_output", "materials_bend", *own})
    firms["log_price"] = firms["log_revenue"] - firms["log_output"]
    tables = replace(
        tables,
        years=None if tables.years is None else times(tables.years, proportional),
        materials_curve=None if tables.materials_curve is None else times(tables.materials_curve, {"elasticity"}),
        trimmed=None if tables.trimmed is None else times(tables.trimmed, {"markup"}),
    )
    params = params * np.where(params.index.isin(proportional), ratio, 1.0)
    return estimates._replace(params=params, firms=firms, tables=tables)


def with_elasticities(estimates: Estimates, panel: Panel, new: Floats) -> Estimates:
    """Return the estimates with new elasticities of materials, capital and labor, and TFP as the new residual."""
    params, firms, tables, *_ = scaled(estimates, panel, new[0] / estimates.params["materials"])
    names = input_names(panel)
    inputs = firms[list(KEYS)].merge(panel.data)[["capital", *panel.names("labor")]].to_numpy(float)
    tfp = firms["tfp"] + inputs @ (params[names].to_numpy() - new)[1:]
    level = tfp[firms["year"] == firms["year"].min()].mean()
    firms = firms.assign(tfp=tfp - level, log_output=firms["log_output"] - level, log_price=firms["log_price"] + level)
    elasticities = dict(zip(names, new, strict=True))
    years = None if tables.years is None else tables.years.assign(**elasticities)
    params = pd.Series(params.to_dict() | elasticities)
    return estimates._replace(params=params, firms=firms, tables=replace(tables, years=years))
