"""The two stages of OP, LP and Wooldridge, and the parts of them that ACF shares."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.methods.classical.capital import Instrument, SecondStage, choose_capital_estimate
from revprod_engine.methods.classical.markov import Markov
from revprod_engine.methods.classical.minima import choose_minimum
from revprod_engine.methods.classical.roots import Choice, choose_root
from revprod_engine.methods.classical.settings import ProxySettings
from revprod_engine.methods.classical.shifter import ShifterEffects, lagged_shifters, shifter_effects
from revprod_engine.methods.classical.survival import exit_probability
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import least_squares, orthonormal, residualize
from revprod_engine.numerics.polynomials import polynomial
from revprod_engine.panel.inputs import Inputs, require_distinct, require_rows


@dataclass(frozen=True)
class Stages:
    """The estimates from the two stages of a proxy method."""

    b: Floats  # the coefficients of the inputs, of any translog terms, and of the controls
    noise: Floats  # (n,) the first stage's residual
    solution: Floats | None = None  # where a bootstrap replication may start
    diagnostics: dict[str, float] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    choice: Choice | None = None
    capital_diagnostics: Callable[[bool], dict[str, float]] = lambda tested: {}  # from `choose_capital_estimate`
    shifter: ShifterEffects = field(default_factory=ShifterEffects)

    def checks(self, inputs: Inputs) -> dict[str, float]:
        """Return the first stage's R² and residual autocorrelation, if it was run, and the method's diagnostics."""
        if not self.noise.any():
            return self.diagnostics
        fit = 1 - self.noise.var() / max(float(inputs.y.var()), 1e-300)
        return {
            "first_stage_r_squared": fit,
            "shock_persistence": persistence(self.noise, inputs.now),
        } | self.diagnostics


def persistence(values: Floats, now: Ints, weights: Floats | None = None) -> float:
    """Return the slope of a regression of the values on their lag, for the rows that have one."""
    lag = values[now - 1] - np.average(values[now - 1], weights=weights)
    weighted = lag if weights is None else lag * weights
    return float(weighted @ values[now]) / max(float(weighted @ lag), 1e-300)


def proxy_polynomial(inputs: Inputs, columns: Floats, degree: int) -> Floats:
    """Return an orthonormal basis for the controls and a polynomial in these columns, other states and the proxy."""
    states, controls = np.hsplit(inputs.controls, [inputs.states])
    terms = np.hstack([polynomial(np.hstack([columns, states, inputs.proxy]), degree), controls])
    require_rows(len(inputs.now), 2 * terms.shape[1] + 10, "rows whose previous year is also observed", inputs.sample)
    return orthonormal(terms)


def free_inputs(inputs: Inputs, basis: Floats, free: list[int]) -> tuple[Floats, Floats, list[Note]]:
    """Run the first stage of OP and LP. Return the free inputs' coefficients, the residual and any warning."""
    y, x = residualize(inputs.y, basis), residualize(inputs.x[:, free], basis)
    if not free:
        return np.zeros(0), y, []
    require_distinct(x, [inputs.names[k] for k in free], "given capital and the proxy")
    b, left, notes = least_squares(x, y), (x.var(axis=0) / inputs.x[:, free].var(axis=0)).min(), []
    if left < 0.01:
        cause = (
            f"Capital and the proxy explain {1 - left:.1%} of the variance of labor or another freely chosen input, "
            "so its elasticity is barely identified."
        )
        remedy = "Use ACF, which does not estimate that elasticity in the first stage."
        notes.append(Note("elasticities", cause, remedy, code="collinearity"))
    return b, y - x @ b, notes


def fixed_regressors(
    inputs: Inputs, settings: ProxySettings, basis: Floats
) -> tuple[Floats, dict[str, float], list[Note]]:
    """Return the law of motion's other regressors: year dummies, a cubic in the exit probability, and the shifters."""
    parts = [inputs.year_dummies(inputs.now) if settings.year_effects else np.zeros((len(inputs.now), 0))]
    checks: dict[str, float] = {}
    notes = []
    if settings.exit_correction:
        chance, checks["exits"], converged = exit_probability(inputs, basis)
        parts.append(polynomial(chance[inputs.now - 1, None], 3))
        if not converged:
            cause = "The probit model of exit did not converge."
            notes.append(Note("convergence", cause, "Try a lower polynomial degree.", code="not_converged"))
    return np.hstack([*parts, lagged_shifters(inputs)]), checks, notes


def _free_and_restricted(inputs: Inputs, settings: ProxySettings) -> tuple[list[int], Floats, Floats]:
    """Return the columns of the free inputs, and then output and the inputs with any fixed returns to scale imposed."""
    free = [k for k in range(len(inputs.names)) if k not in (inputs.capital, *settings._proxy_columns(inputs))]
    if not settings.fixes_scale(inputs.output):
        return free, inputs.y, inputs.x
    return free[1:], inputs.y - settings.returns_to_scale * inputs.x[:, 0], inputs.x - inputs.x[:, :1]


def _restricted_controls(inputs: Inputs, settings: ProxySettings) -> Floats:
    """Return the controls. Under fixed returns to scale, a state that is an input enters relative to materials."""
    controls = inputs.controls.copy(order="K")
    if settings.fixes_scale(inputs.output):
        controls[:, inputs.state_inputs] -= inputs.x[:, :1]
    return controls


def _all_coefficients(
    inputs: Inputs, settings: ProxySettings, free: list[int], b_free: Floats, b_state: Floats
) -> Floats:
    """Assemble all coefficients. `b_state` has those of capital, any input that is the proxy, and the controls."""
    second = [inputs.capital, *settings._proxy_columns(inputs)]
    b = np.append(np.zeros(len(inputs.names)), b_state[len(second) :])
    b[free] = b_free
    b[second] = b_state[: len(second)]
    if settings.fixes_scale(inputs.output):
        elasticities, controls = np.split(b, [len(inputs.names)])
        b[0] = settings.returns_to_scale - elasticities.sum() - controls[inputs.state_inputs].sum()
    return b


def first_stage(inputs: Inputs, settings: ProxySettings) -> tuple[SecondStage, Floats, dict[str, float], list[Note]]:
    """Run OP's or LP's first stage. Return the second stage's data, the free elasticities, diagnostics and notes."""
    free, y, x = _free_and_restricted(inputs, settings)
    basis = proxy_polynomial(inputs, inputs.x[:, [inputs.capital]], settings.degree)
    b_free, noise, notes = free_inputs(inputs, basis, free)
    proxies = settings._proxy_columns(inputs)
    phi = y - noise - x[:, free] @ b_free
    states = np.column_stack([x[:, inputs.capital], x[:, proxies], _restricted_controls(inputs, settings)])
    fixed, checks, more = fixed_regressors(inputs, settings, basis)
    stage = SecondStage(inputs, basis, inputs.x[:, free], noise, phi, states, fixed, settings.law_degree, proxies)
    return stage, b_free, checks, notes + more


def olley_pakes(inputs: Inputs, settings: ProxySettings, resume: Floats | None) -> Stages:
    """Estimate by OP, or by LP with its other proxy: the free inputs in the first stage, and capital in the second."""
    stage, b_free, checks, notes = first_stage(inputs, settings)
    free, now, size = _free_and_restricted(inputs, settings)[0], inputs.now, len(inputs.names)
    kind: Instrument | None = None
    if settings.fixes_scale(inputs.output) or stage.proxies:
        # The proxy is a regressor here and responds to the innovation, so use moment conditions, not least squares.
        kind, controls = "capital", len(inputs.control_names)
        default = choose_root(
            stage.markov(kind),
            [np.append(share, np.zeros(stage.states.shape[1] - 1)) for share in (0.05, 0.2, 0.4, 0.6)],
            lambda b: _all_coefficients(inputs, settings, free, b_free, b)[:size],
            inputs.names,
            resume,
            controls,
        )
    else:
        markov = Markov(stage.phi, stage.states, now, settings.law_degree, stage.fixed, noise=stage.noise[now])
        default = choose_minimum(markov, stage.phi, stage.states, inputs.panel.firm_code[inputs.rows[now]], resume)
    wanted = settings.capital_instrument == "lagged_labor"
    choice, capital_diagnostics, more = choose_capital_estimate(stage, default, kind, wanted)
    checks |= {"tfp_autocorrelation": choice.chosen.autocorrelation}
    b = _all_coefficients(inputs, settings, free, b_free, choice.chosen.b)
    shifter = shifter_effects(inputs, stage.phi - stage.states @ choice.chosen.b, settings.law_degree, stage.fixed)
    return Stages(
        b, stage.noise, default.chosen.b, checks, notes + more + choice.notes, choice, capital_diagnostics, shifter
    )


def wooldridge(inputs: Inputs, settings: ProxySettings, resume: Floats | None) -> Stages:
    """Estimate by Wooldridge's method: two-stage least squares on two stacked equations, each with its polynomial.

    The first equation has this year's polynomial, and identifies the free inputs. The second has last year's, which
    stands for expected productivity, and uses the lagged free inputs as instruments. It also identifies capital. Both
    polynomials absorb a control that never changes within a firm, so the coefficient of such a control is the average
    difference in productivity that goes with it.
    """
    if proxies := settings._proxy_columns(inputs):
        raise RevprodError(
            f"Wooldridge's method cannot estimate the elasticity of {inputs.names[proxies[0]]!r}, because that input "
            "is also the proxy. Use another proxy, or LP or ACF."
        )
    (free, y, x), now = _free_and_restricted(inputs, settings), inputs.now
    basis = proxy_polynomial(inputs, inputs.x[:, [inputs.capital]], settings.degree)
    _, _, notes = free_inputs(inputs, basis, free)
    years = fixed_regressors(inputs, settings, basis)[0]
    moves = (inputs.controls[now] != inputs.controls[now - 1]).any(axis=0)
    unchanging = [inputs.control_names[place] for place in inputs.state_inputs if not moves[place]]
    if unchanging and settings.fixes_scale(inputs.output):
        raise RevprodError(
            f"Wooldridge's method cannot count {unchanging[0]!r} in fixed returns to scale, because it never changes "
            "within a firm. Use LP, or leave state variables out of the returns to scale (states_are_inputs=False)."
        )
    controls = inputs.controls[:, moves]
    columns = np.column_stack([y, x[:, free], x[:, inputs.capital], _restricted_controls(inputs, settings)[:, moves]])
    first = residualize(columns[now], orthonormal(np.hstack([basis[now], years])))
    lagged = orthonormal(np.hstack([basis[now - 1], years]))
    instruments = np.column_stack([inputs.x[now - 1][:, free], inputs.x[now, inputs.capital], controls[now]])
    second = orthonormal(residualize(instruments, lagged)).T @ columns[now]
    stacked = np.vstack([first, second])
    names = [*(inputs.names[k] for k in (*free, inputs.capital)), *compress(inputs.control_names, moves)]
    require_distinct(stacked[:, 1:], names, "given lagged capital and the lagged proxy")
    b = least_squares(stacked[:, 1:], stacked[:, 0])
    left, b_controls, constant = columns[:, 0] - columns[:, 1:] @ b, np.zeros(len(moves)), inputs.controls[:, ~moves]
    b_controls[moves] = b[len(free) + 1 :]
    if constant.size:
        b_controls[~moves] = least_squares(constant - constant.mean(axis=0), left)
    b_all = _all_coefficients(inputs, settings, free, b[: len(free)], np.append(b[len(free)], b_controls))
    return Stages(b_all, residualize(left, basis), notes=notes)
