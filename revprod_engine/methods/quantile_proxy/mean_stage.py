"""The mean stage: elasticities at the mean, and the productivity ω that goes with them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from revprod_engine.core.notes import Note
from revprod_engine.methods.classical.acf import acf
from revprod_engine.methods.classical.markov import Markov
from revprod_engine.methods.classical.plausible import technology_notes
from revprod_engine.methods.classical.roots import Choice, choose_root
from revprod_engine.methods.classical.settings import ProxySettings
from revprod_engine.methods.classical.stages import (
    CAPITAL_GRID,
    Stages,
    fixed_regressors,
    free_inputs,
    proxy_polynomial,
)
from revprod_engine.methods.quantile_proxy.settings import QuantileProxySettings
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.panel import Panel


@dataclass(frozen=True)
class MeanStage:
    """The n usable rows in the user's own units, on which an estimate with no intercept depends."""

    inputs: Inputs
    stages: Stages
    y: Floats  # (n,) net of any controls
    x: Floats  # (n, inputs)
    omega: Floats  # (n,) from the first stage's fit, so without the shock; it holds the constant and year effects

    @property
    def elasticities(self) -> Floats:
        return self.stages.b[: self.x.shape[1]]

    def technology_notes(self) -> list[Note]:
        """A warning if the mean elasticities are negative or implausible."""
        named = dict(zip(self.inputs.names, self.elasticities, strict=True))
        listed = ", ".join(f"{name} {value:.3f}" for name, value in named.items())
        return [
            replace(note, cause=f"The mean stage gives {listed}, and every quantile inherits its error. {note.cause}")
            for note in technology_notes(named, self.inputs.output)
        ]


def select_inputs(panel: Panel, settings: QuantileProxySettings) -> Inputs:
    return Inputs.select(panel, settings.roles(panel), settings.measure(panel), settings.proxy)


def mean_stage(inputs: Inputs, settings: ProxySettings, resume: pd.Series | None) -> MeanStage:
    """`resume` holds an earlier fit's parameters, for ACF to start from."""
    start = None if resume is None else np.array([resume[name] for name in (*inputs.names, *inputs.control_names)])
    working = inputs.within_years() if settings.year_effects else inputs
    stages = acf(working, settings, start) if settings.method == "acf" else _levinsohn_petrin(working, settings)
    size = len(inputs.names)
    y, x = in_own_units(inputs, stages.b[size:])
    return MeanStage(working, stages, y, x, y - stages.noise - x @ stages.b[:size])


def in_own_units(inputs: Inputs, control_effects: Floats) -> tuple[Floats, Floats]:
    """Log output, net of the controls' effect, and the log inputs. Unlike those of `Inputs`, they are not centred."""
    panel = inputs.panel
    x = np.column_stack([panel.values(name) for role in ("capital", "labor") for name in panel.names(role)])
    return inputs.output.values(panel)[inputs.rows] - inputs.controls @ control_effects, x[inputs.rows]


def _levinsohn_petrin(inputs: Inputs, settings: ProxySettings) -> Stages:
    """Capital's coefficient makes ω's innovation orthogonal to capital. `ProxyModel` uses least squares instead."""
    capital, free = inputs.x[:, :1], list(range(1, len(inputs.names)))
    basis = proxy_polynomial(inputs, capital, settings.degree)
    labor, noise, notes = free_inputs(inputs, basis, free)
    phi, states = inputs.y - noise - inputs.x[:, free] @ labor, np.hstack([capital, inputs.controls])
    markov = Markov(
        phi, states, inputs.now, settings.law_degree, fixed_regressors(inputs, settings, basis)[0], states[inputs.now]
    )
    if inputs.control_names:  # a bracket needs a single unknown
        starts = [np.append(share, np.zeros(len(inputs.control_names))) for share in CAPITAL_GRID[::4]]
        choice = choose_root(
            markov, starts, lambda b: np.append(b[0], labor), inputs.names, None, len(inputs.control_names)
        )
    else:
        choice = _bracket(markov)
    b = choice.chosen.b
    checks = {"tfp_autocorrelation": choice.chosen.autocorrelation, "solutions": choice.solutions}
    return Stages(np.r_[b[0], labor, b[1:]], noise, b, checks, notes + choice.notes, choice)


def _bracket(markov: Markov) -> Choice:
    """Find a root wherever the moment changes sign on the grid. Take the one whose innovation varies least."""

    def moment(capital: float) -> float:
        return float(markov.residuals(np.array([capital])).sum())

    # Two roots can lie within one step of the grid. A dense scan finds where the moment's square turns.
    points, squares = markov.along(np.zeros(1), np.ones(1))
    turns = points[1:-1, 0][np.diff(np.diff(squares) > 0)]
    grid = np.union1d(CAPITAL_GRID, turns[(turns > CAPITAL_GRID[0]) & (turns < CAPITAL_GRID[-1])])
    values = np.array([moment(capital) for capital in grid])
    roots = [brentq(moment, *grid[k : k + 2], xtol=1e-13) for k in np.flatnonzero(np.diff(values > 0))]
    found = [markov.at(np.array([root])) for root in roots or [grid[np.abs(values).argmin()]]]
    variances = [float(markov.innovation(each.b).var()) for each in found]
    chosen, notes = found[int(np.argmin(variances))], []
    if not roots:
        cause = "Capital's moment condition has no solution from −0.5 to 1.5; these estimates only come closest."
        notes.append(Note("convergence", cause, "Do not use them. Try another degree, or the ACF mean stage."))
    elif len(roots) > 1:
        cause = (
            f"Capital's moment condition has {len(roots)} solutions: {', '.join(f'{root:.3f}' for root in roots)}. "
            "The one whose innovation varies least is taken."
        )
        notes.append(Note("elasticities", cause, "Compare with the ACF mean stage before relying on the choice."))

    def table() -> pd.DataFrame:
        pairs = zip(found, variances, strict=True)
        rows = [(each.b[0], variance, each.autocorrelation, bool(roots), each is chosen) for each, variance in pairs]
        return pd.DataFrame(rows, columns=["capital", "innovation_variance", "autocorrelation", "solves", "chosen"])

    return Choice(chosen, notes, len(roots), table)
