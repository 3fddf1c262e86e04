"""Steps 1 to 3 under other elasticities. Steps 1 and 2 leave their scale open, so nothing is refitted."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from revprod_engine.methods.revenue.sample import input_names
from revprod_engine.methods.revenue.tables import RevenueTables
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS


class Estimates(NamedTuple):
    """The fields of a result that depend on the elasticities."""

    params: pd.Series
    firms: pd.DataFrame
    tables: RevenueTables


def scaled(estimates: Estimates, panel: Panel, ratio: float) -> Estimates:
    """With every elasticity multiplied by the ratio."""
    params, firms, tables = estimates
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
    return Estimates(params * np.where(params.index.isin(proportional), ratio, 1.0), firms, tables)


def with_elasticities(estimates: Estimates, panel: Panel, new: Floats) -> Estimates:
    """With these elasticities of materials, capital and labor. TFP is what they leave of output."""
    params, firms, tables = scaled(estimates, panel, new[0] / estimates.params["materials"])
    names = input_names(panel)
    inputs = firms[list(KEYS)].merge(panel.data)[["capital", *panel.names("labor")]].to_numpy(float)
    tfp = firms["tfp"] + inputs @ (params[names].to_numpy() - new)[1:]
    level = tfp[firms["year"] == firms["year"].min()].mean()
    firms = firms.assign(tfp=tfp - level, log_output=firms["log_output"] - level, log_price=firms["log_price"] + level)
    elasticities = dict(zip(names, new, strict=True))
    years = None if tables.years is None else tables.years.assign(**elasticities)
    return Estimates(pd.Series(params.to_dict() | elasticities), firms, replace(tables, years=years))
