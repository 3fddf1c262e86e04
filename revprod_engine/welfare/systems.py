"""The demand systems. Each combines a form for the share curves with a way to aggregate them into utility."""

from typing import Literal, NamedTuple

from revprod_engine.base.errors import RevprodError
from revprod_engine.welfare.economy import Aggregation

Demand = Literal["copath", "ces", "nonparametric", "hdia", "hiia"]
Curves = Literal["constant pass-through", "constant markup", "spline"]


class DemandSystem(NamedTuple):
    title: str
    curves: Curves
    aggregation: Aggregation


DEMAND_SYSTEMS: dict[Demand, DemandSystem] = {
    "copath": DemandSystem("Constant pass-through (CoPaTh)", "constant pass-through", "hsa"),
    "ces": DemandSystem("CES, firm-specific markups", "constant markup", "hsa"),
    "nonparametric": DemandSystem("Nonparametric, single aggregator (HSA)", "spline", "hsa"),
    "hdia": DemandSystem("Direct implicit additivity (HDIA)", "constant pass-through", "hdia"),
    "hiia": DemandSystem("Indirect implicit additivity (HIIA)", "constant pass-through", "hiia"),
}


def demand_system(name: Demand) -> DemandSystem:
    if not isinstance(name, str) or name not in DEMAND_SYSTEMS:
        choices = "; ".join(f"{key!r} ({system.title})" for key, system in DEMAND_SYSTEMS.items())
        raise RevprodError(f"There is no demand system {name!r}. The choices, with the default first, are: {choices}.")
    return DEMAND_SYSTEMS[name]
