"""A simulated industry, estimated, with the truth beside each firm's estimates."""

from functools import lru_cache

import pandas as pd

from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.simulation.design import Simulation, simulate


@lru_cache(maxsize=64)
def estimated(**parameters: float) -> tuple[Simulation, RevenueResult]:
    """The `copath` design under some other parameters. The draws are the same at every call."""
    simulation = simulate("copath", seed=1, years=4, **parameters)
    return simulation, RevenueModel().for_simulation().fit(simulation.panel)


def beside_truth(simulation: Simulation, result: RevenueResult) -> pd.DataFrame:
    """The result's firms, with columns such as `markup_true`."""
    return result.firms.merge(simulation.truth, on=["firm", "year"], suffixes=("", "_true"))
