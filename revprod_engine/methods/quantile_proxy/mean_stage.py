"""The mean stage: LP or ACF estimates the mean elasticities and the productivity ω that they imply."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.methods.classical.acf import acf
from revprod_engine.methods.classical.capital import choose_capital_estimate
from revprod_engine.methods.classical.plausible import technology_notes
from revprod_engine.methods.classical.settings import ProxySettings
from revprod_engine.methods.classical.stages import (
    Stages,
    first_stage,
    persistence,
)
from revprod_engine.methods.quantile_proxy.settings import QuantileProxySettings
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import orthonormal, residualize
from revprod_engine.numerics.polynomials import polynomial
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.panel import Panel


@dataclass(frozen=True)
class MeanStage:
    """The mean stage's estimates for the n usable rows.

    The data are in the user's own units, because an estimate with no intercept depends on them.
    """

    inputs: Inputs
    stages: Stages
    y: Floats  # (n,) net of any controls
    x: Floats  # (n, inputs)
    omega: Floats  # (n,) from the first stage's fit, so without the shock; it holds the constant and year effects
    weights: Floats  # (n,) ones, except in a weighted bootstrap draw

    @property
    def persistence(self) -> float:
        """ρe, the slope of the first stage's residual on its lag."""
        return persistence(self.stages.noise, self.inputs.now, self.weights[self.inputs.now])

    @property
    def elasticities(self) -> Floats:
        return self.stages.b[: self.x.shape[1]]

    @property
    def states(self) -> dict[str, float]:
        """The elasticities of any further state variables."""
        return self.inputs.state_elasticities(self.stages.b[self.x.shape[1] :])

    def technology_notes(self) -> list[Note]:
        """Return a warning if the mean elasticities are negative or implausible."""
        named = dict(zip(self.inputs.names, self.elasticities, strict=True))
        listed = ", ".join(f"{name} {value:.3f}" for name, value in named.items())
        return [
            replace(
                note,
                cause=f"The mean elasticities are {listed}, and any bias in them affects every quantile. {note.cause}",
            )
            for note in technology_notes(named, self.states, self.inputs.output)
        ]


def select_inputs(panel: Panel, settings: QuantileProxySettings) -> Inputs:
    return Inputs.select(panel, settings.roles(panel), settings.measure(panel), settings.proxy, settings.year_effects)


def mean_stage(inputs: Inputs, settings: ProxySettings, resume: pd.Series | None) -> MeanStage:
    """Run the mean stage. `resume` holds an earlier fit's parameters, for ACF to start from."""
    start = None if resume is None else np.array([resume[name] for name in (*inputs.names, *inputs.control_names)])
    working = inputs.within_years() if settings.year_effects else inputs
    stages = acf(working, settings, start) if settings.method == "acf" else _levinsohn_petrin(working, settings)
    size = len(inputs.names)
    y, x = in_own_units(inputs, stages.b[size:])
    return MeanStage(working, stages, y, x, y - stages.noise - x @ stages.b[:size], np.ones(len(y)))


def in_own_units(inputs: Inputs, control_effects: Floats) -> tuple[Floats, Floats]:
    """Return log output, net of the controls' effect, and the log inputs. Unlike in `Inputs`, they are not centered."""
    panel = inputs.panel
    x = np.column_stack([panel.values(name) for role in ("capital", "labor") for name in panel.names(role)])
    return inputs.output.values(panel)[inputs.rows] - inputs.controls @ control_effects, x[inputs.rows]


def _levinsohn_petrin(inputs: Inputs, settings: ProxySettings) -> Stages:
    """Estimate by LP, making the TFP innovation orthogonal to capital. `ProxyModel` uses least squares instead."""
    stage, labor, _, notes = first_stage(inputs, settings)
    wanted = settings.capital_instrument == "lagged_labor"
    choice, capital_diagnostics, more = choose_capital_estimate(stage, stage.solve("capital"), "capital", wanted)
    b = choice.chosen.b
    checks = {
        "tfp_autocorrelation": choice.chosen.autocorrelation,
        "solutions": choice.solutions,
    } | capital_diagnostics(True)
    return Stages(np.r_[b[0], labor, b[1:]], stage.noise, b, checks, notes + more + choice.notes, choice)


def law_residual(omega: Floats, now: Ints, degree: int, fixed: Floats, weights: Floats) -> Floats:
    """Return the TFP innovation, by weighted least squares of ω on a polynomial in its lag.

    `fixed` and `weights` are given for the rows `now`.
    """
    root = np.sqrt(weights)
    terms = np.hstack([polynomial(omega[now - 1, None], degree), fixed])
    return residualize(root * omega[now], orthonormal(root[:, None] * terms)) / root
