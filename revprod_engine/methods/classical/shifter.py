"""Productivity shifters, such as exporting or R&D, in the law of motion ω = g(ω₋₁) + b′d₋₁ + ξ (De Loecker 2013)."""

from dataclasses import dataclass, field, replace

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import RANK_TOLERANCE, least_squares, orthonormal, residualize
from revprod_engine.numerics.polynomials import Polynomial, standardized
from revprod_engine.panel.inputs import Inputs, require_rows
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import listed

SHIFTER = "productivity_shifter"
LONG_RUN = "_long_run"  # ends the name of a shifter's long-run effect


@dataclass(frozen=True)
class ShifterEffects:
    """The effects of one more unit of each shifter on log productivity."""

    next_period: dict[str, float] = field(default_factory=dict)  # b
    long_run: dict[str, float] = field(default_factory=dict)  # of a permanent change: b / (1 − mean g′)
    notes: list[Note] = field(default_factory=list)


def effect_names(panel: Panel) -> list[str]:
    """Return the names of the shifters' coefficients in `params`."""
    columns = listed(panel.columns.get(SHIFTER))
    return ["shifter"] if len(columns) == 1 else [f"shifter {column}" for column in columns]


def with_shifters(inputs: Inputs, year_effects: bool, in_first_stage: bool = False) -> Inputs:
    """Add the lagged shifters to the inputs. A row that lacks one keeps its TFP, but not its law of motion."""
    panel = inputs.panel
    if taken := set(effect_names(panel)) & {*inputs.names, *inputs.control_names}:
        raise RevprodError(f"Column {min(taken)!r} has the name of the productivity shifter's coefficient. Rename it.")
    values = np.column_stack([panel.values(name)[inputs.rows] for name in panel.names(SHIFTER)])
    now = inputs.now[np.isfinite(values[inputs.now - 1]).all(axis=1)]
    needed = 3 * (len(inputs.names) + values.shape[1] + 1)
    kind = "rows whose previous year has the productivity shifter"
    require_rows(len(now), needed, kind, inputs.sample, "leave the shifter out")
    shifted = replace(inputs, now=now, shifters=values[now - 1], without_shifter=len(inputs.now) - len(now))
    _require_variation(shifted, year_effects)
    if in_first_stage:
        return replace(shifted, proxy=np.hstack([inputs.proxy, values - values.mean(axis=0)]))
    return shifted


def lagged_shifters(inputs: Inputs) -> Floats:
    """Return the lagged shifters, (rows with a lag, shifters), standardized so that their units do not matter."""
    if inputs.shifters is None:
        return np.zeros((len(inputs.now), 0))
    return standardized(inputs.shifters - inputs.shifters.mean(axis=0))


def _require_variation(inputs: Inputs, year_effects: bool) -> None:
    assert inputs.shifters is not None
    constant = inputs.year_dummies(inputs.now) if year_effects else np.ones((len(inputs.now), 1))
    others = np.hstack([constant, standardized(inputs.controls)[inputs.now]])
    columns = listed(inputs.panel.columns[SHIFTER])
    for column, own, scaled in zip(columns, inputs.shifters.T, lagged_shifters(inputs).T, strict=True):
        if not np.ptp(own):
            raise RevprodError(
                f"The productivity shifter {column!r} never changes: last year's value is {own[0]:g} in every usable "
                "row, so its effect cannot be estimated. Map another column, or leave it out (use_shifter=False)."
            )
        if residualize(scaled, orthonormal(others)).std() < RANK_TOLERANCE:
            raise RevprodError(
                f"The effect of the productivity shifter {column!r} cannot be estimated: last year's value is "
                "collinear with the year effects, the controls or the other shifters. Check that it differs "
                "between firms within a year, and remove any control or other shifter that duplicates it."
            )
        others = np.column_stack([others, scaled])


def shifter_effects(inputs: Inputs, omega: Floats, degree: int, fixed: Floats) -> ShifterEffects:
    """Regress ω on a polynomial in its lag and on `fixed`, whose last columns are the `lagged_shifters`."""
    if inputs.shifters is None:
        return ShifterEffects()
    now, names = inputs.now, effect_names(inputs.panel)
    law = Polynomial(1, degree)
    spread = float(omega.std()) or 1.0
    lag = (omega[now - 1, None] - omega.mean()) / spread
    others = orthonormal(np.hstack([np.ones((len(now), 1)), fixed[:, : -len(names)]]))
    b = least_squares(residualize(np.hstack([law(lag), fixed[:, -len(names) :]]), others), omega[now])
    gamma = b[degree:] / inputs.shifters.std(axis=0)
    persistence = float(law.slopes(lag, b[:degree]).mean()) / spread
    stationary = abs(persistence) < 1
    long_run = gamma / (1 - persistence) if stationary else np.full(len(names), np.nan)
    return ShifterEffects(
        dict(zip(names, gamma, strict=True)),
        {name + LONG_RUN: value for name, value in zip(names, long_run, strict=True)},
        _notes(inputs, stationary),
    )


def _notes(inputs: Inputs, stationary: bool) -> list[Note]:
    columns = in_a_sentence(map(repr, listed(inputs.panel.columns[SHIFTER])))
    cause = (
        f"The law of motion of productivity includes last year's {columns}. Supply the current year's value, "
        "because revprod lags it."
    )
    remedy = "The effect is causal only if that value is unrelated to this year's TFP innovation."
    if inputs.output.role != "quantity":
        remedy += " Output is measured in money, so the effect includes any change in the firm's price."
    notes = [Note("elasticities", cause, remedy, "info", code="productivity_shifter")]
    if inputs.without_shifter:
        cause = (
            f"{inputs.without_shifter:,} of the {inputs.without_shifter + len(inputs.now):,} rows with a lag are left "
            "out of the law of motion, because last year's productivity shifter is missing."
        )
        remedy = "If a blank cell means zero, as it often does for R&D or exports, write 0 in it."
        notes.append(Note("data", cause, remedy, code="missing_shifter"))
    if not stationary:
        cause = "The shifter has no long-run effect to report, because estimated productivity is not stationary."
        notes.append(
            Note("elasticities", cause, "Report only its next-year effect.", "info", code="no_long_run_effect")
        )
    return notes
