"""A simulated industry and its estimates, with the true values beside each firm's estimates."""

from functools import lru_cache

import pandas as pd

from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.simulation.design import Simulation, simulate


@lru_cache(maxsize=64)
def estimated(**parameters: float) -> tuple[Simulation, RevenueResult]:
    """Simulate the `copath` design with these parameters, and estimate it. Every call uses the same seed."""
    simulation = simulate("copath", seed=1, years=4, **parameters)
    return simulation, RevenueModel().for_simulation().fit(simulation.panel)


def beside_truth(simulation: Simulation, result: RevenueResult) -> pd.DataFrame:
    """Return the result's firms with their true values, in columns such as `markup_true`."""
    return result.firms.merge(simulation.truth, on=["firm", "year"], suffixes=("", "_true"))
