"""The mean stage with a weight on each firm, for the weighted bootstrap."""

from dataclasses import replace

import numpy as np
from scipy.optimize import root

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.classical.acf import equation
from revprod_engine.methods.classical.settings import ProxySettings
from revprod_engine.methods.classical.stages import Stages, first_stage
from revprod_engine.methods.quantile_proxy.mean_stage import MeanStage, in_own_units, law_residual
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import least_squares, orthonormal


def reweighted(full: MeanStage, settings: ProxySettings, weights: Floats) -> MeanStage:
    """Run the mean stage again with a weight on each usable row, starting from the full sample's solution."""
    inputs, now, size = full.inputs, full.inputs.now, len(full.inputs.names)

    def fitted(x: Floats) -> Floats:
        return least_squares(x * np.sqrt(weights)[:, None], inputs.y * np.sqrt(weights))

    def solve(phi: Floats, x: Floats, fixed: Floats, instruments: Floats, start: Floats) -> Floats:
        z = orthonormal(instruments - instruments.mean(axis=0)).T * weights[now]
        found = root(lambda b: z @ law_residual(phi - x @ b, now, settings.law_degree, fixed, weights[now]), start)
        if not np.abs(found.fun).max() < 1e-6:
            raise RevprodError("The mean stage's moment conditions have no solution near the full-sample estimate.")
        return found.x

    capital_diagnostics: dict[str, float] = {}
    if settings.method == "acf":
        problem = equation(inputs, settings)
        phi = problem.basis @ fitted(problem.basis)
        noise, b = inputs.y - phi, solve(phi, problem.x, problem.fixed, problem.instruments, full.stages.b)
    else:
        stage = first_stage(inputs, settings)[0]
        labor, rest = np.split(fitted(np.hstack([stage.free, stage.basis])), [size - 1])
        phi, found, controls = stage.basis @ rest, full.stages.diagnostics, full.stages.b[size:]
        start = np.append(found.get("capital_by_default", full.stages.b[0]), controls)
        states = own = solve(phi, stage.states, stage.fixed, stage.instruments("capital"), start)
        capital_diagnostics = {"capital_by_default": own[0], "capital_gap": np.nan}
        if settings.capital_instrument == "lagged_labor" and np.isfinite(found["capital_by_labor"]):
            start = np.append(found["capital_by_labor"], controls)
            states = solve(phi, stage.states, stage.fixed, stage.instruments("lagged_labor"), start)
            capital_diagnostics["capital_gap"] = states[0] - own[0]
        noise, b = inputs.y - phi - stage.free @ labor, np.r_[states[0], labor, states[1:]]
    y, x = in_own_units(inputs, b[size:])
    return replace(
        full,
        stages=Stages(b, noise, diagnostics=capital_diagnostics),
        y=y,
        omega=y - noise - x @ b[:size],
        weights=weights,
    )
