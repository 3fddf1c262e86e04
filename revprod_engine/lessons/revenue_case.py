"""The experiment of Chow, Kasahara and Sugita (2026): what using revenue for output does to ACF."""

from dataclasses import replace

from revprod_engine.core.errors import RevprodError
from revprod_engine.core.model import Result
from revprod_engine.methods.classical.proxy import ProxyModel
from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.simulation.design import Simulation


def revenue_experiment(simulation: Simulation) -> dict[str, Result]:
    """Gross-output ACF on revenue and on the true quantity, beside the revenue estimator, at the true scale."""
    if "log_output" not in simulation.truth:
        raise RevprodError("The experiment needs a design whose true output is known. Use copath.")
    panel, scale = simulation.panel, simulation.params[["materials", "capital", "labor"]].sum()
    data = panel.data.assign(quantity=simulation.truth["log_output"])
    observed = replace(panel, data=data, columns={**panel.columns, "quantity": "quantity"})
    acf = ProxyModel(labor_timing="predetermined", law_degree=1, year_effects=True, returns_to_scale=scale)
    return {
        "ACF on revenue": acf.replace(output="revenue").fit(panel),
        "ACF on true quantity": acf.replace(output="quantity").fit(observed),
        "ACF on true quantity, no first stage": acf.replace(output="quantity", first_stage=False).fit(observed),
        "Revenue estimator": RevenueModel(trim=0, returns_to_scale=scale).fit(panel),
    }
