"""The experiment of Chow, Kasahara and Sugita (2026): what using revenue for output does to ACF."""

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.estimator import Result
from revprod_engine.methods.classical.proxy import ProxyModel
from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.simulation.design import Simulation


def papers_acf(returns_to_scale: float) -> ProxyModel:
    """Return gross-output ACF as in the paper's experiment, with the design's timing and law of motion."""
    return ProxyModel(labor_timing="predetermined", law_degree=1, year_effects=True, returns_to_scale=returns_to_scale)


def revenue_experiment(simulation: Simulation) -> dict[str, Result]:
    """Fit gross-output ACF to revenue and to the true quantity, beside the revenue estimator.

    Every fit assumes the true returns to scale, so the gaps between them come from the measure of output and the
    method.

    Parameters
    ----------
    simulation : Simulation
        From a design whose true output is known, such as "copath".

    Returns
    -------
    dict of str to Result
        The four fits, by name. `compare` sets them side by side.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> from revprod_engine.inference.teaching import revenue_experiment
    >>> list(revenue_experiment(rp.simulate("copath", seed=1)))
    ['ACF on revenue', 'ACF on true quantity', 'ACF on true quantity, no first stage', 'Revenue estimator']
    """
    if "log_output" not in simulation.truth:
        raise RevprodError("The experiment needs a design whose true output is known. Use copath.")
    panel, scale = simulation.panel, simulation.params[["materials", "capital", "labor"]].sum()
    observed, acf = simulation._with_quantity(), papers_acf(scale)
    return {
        "ACF on revenue": acf.replace(output="revenue").fit(panel),
        "ACF on true quantity": acf.replace(output="quantity").fit(observed),
        "ACF on true quantity, no first stage": acf.replace(output="quantity", first_stage=False).fit(observed),
        "Revenue estimator": RevenueModel(trim=0, returns_to_scale=scale).fit(panel),
    }


def median_markups(simulation: Simulation, results: dict[str, Result]) -> dict[str, float]:
    """Return the last year's median markup: the true one, and two of `revenue_experiment`'s estimates from revenue."""
    frames = {
        "The truth": simulation.truth,
        "ACF on revenue": results["ACF on revenue"].firms,
        "revprod on revenue": results["Revenue estimator"].firms,
    }
    last = simulation.panel.years[-1]
    return {label: float(rows.loc[rows["year"] == last, "markup"].median()) for label, rows in frames.items()}
