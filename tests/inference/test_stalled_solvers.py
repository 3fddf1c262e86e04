"""A solver that stops early marks the fit as not converged, so that bootstraps and Monte Carlo experiments omit it."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import OptimizeResult

import revprod_engine as rp
from revprod_engine.methods.classical.markov import Markov
from tests.report.reading import notes_on


def unconverged(found):
    return replace(found, converged=False)


# What each solver returns when it runs out of steps, made from what it returns when it does not.
STALLED = {
    "minimize": unconverged,
    "fit_demand": lambda years: [unconverged(found) for found in years],
    "smoothed_quantiles": unconverged,
    "quantile_regression": lambda found: (found[0], False),
    "quantile_process": lambda found: (found[0], np.zeros_like(found[1])),
    "_descend": unconverged,
    "least_squares": lambda found: OptimizeResult(found, success=False) if isinstance(found, OptimizeResult) else found,
}


def stall(monkeypatch, solver):
    """Make the solver report failure, in every module or class of the package that has it."""
    modules = [module for name, module in sys.modules.items() if name.startswith("revprod_engine.")]
    for module in [module for module in (*modules, Markov) if callable(getattr(module, solver, None))]:
        solve = getattr(module, solver)
        monkeypatch.setattr(module, solver, lambda *args, solve=solve, **kw: STALLED[solver](solve(*args, **kw)))


@pytest.mark.parametrize(
    ("solver", "model", "design", "parameters", "steps"),
    [
        ("quantile_regression", rp.RevenueModel(quantiles=20, technology="flexible"), "copath", {}, 1),
        ("fit_demand", rp.RevenueModel(quantiles=20), "copath", {}, 1),
        ("minimize", rp.ProxyModel(method="op", exit_correction=True), "value-added", {"exit_rate": 0.2}, 1),
        ("_descend", rp.ProxyModel(method="lp"), "value-added", {"control_effect": 0.5}, 1),
        ("minimize", rp.GNRModel(degree=1, law_degree=1), "gross-output", {}, 1),
        ("least_squares", rp.CESModel(), "ces", {}, 2),
        ("quantile_process", rp.QuantileProxyModel(quantiles=(0.5,)), "quantile-proxy", {}, 2),
    ],
    ids=["revenue step 3", "revenue step 4", "exit probit", "LP", "GNR", "CES", "quantile proxy"],
)
@pytest.mark.slow_after_first
def test_each_step_that_uses_it_has_a_warning(monkeypatch, solver, model, design, parameters, steps):
    panel = rp.simulate(design, firms=300, seed=0, **parameters).panel
    assert model.fit(panel).converged
    stall(monkeypatch, solver)
    result = model.fit(panel)
    assert not result.converged and len(notes_on(result, "convergence")) == steps


def test_the_latent_model_counts_its_unsolved_regressions(monkeypatch):
    """Six iterations are kept, and each fits four equations."""
    stall(monkeypatch, "smoothed_quantiles")
    panel = rp.simulate("latent-quantile", firms=100, years=5, seed=0).panel
    result = rp.LatentQuantileModel(iterations=16, burn_in=10, sweeps=2).fit(panel)
    assert notes_on(result, "convergence", "24", "24")
