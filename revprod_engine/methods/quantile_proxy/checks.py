"""The notes and specification tests of the quantile proxy estimator."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.core.checked import Check
from revprod_engine.core.grades import Remedy
from revprod_engine.methods.classical.checks import HIGHEST_AUTOCORRELATION, residual_autocorrelation_test
from revprod_engine.methods.classical.plausible import implausible_given_states
from revprod_engine.methods.classical.stages import persistence
from revprod_engine.methods.quantile_proxy.mean_stage import MeanStage
from revprod_engine.methods.quantile_proxy.second_stage import Curves
from revprod_engine.methods.quantile_proxy.settings import QuantileProxySettings

TAIL_ROWS = 10  # the rows needed beyond the outermost quantile, for each coefficient
MANY_CROSSINGS = 0.01


def format_quantiles(taus: Iterable[float]) -> str:
    return f"τ = {', '.join(f'{tau:g}' for tau in taus)}"


def settings_notes(settings: QuantileProxySettings) -> Iterator[Note]:
    if settings.second_stage == "forecast":
        cause = (
            "The forecast stage is inconsistent: the TFP innovation stays in the residual, so the elasticities by "
            "quantile have a bias that depends on the units of capital and does not shrink with more firms."
        )
        yield Note(
            "elasticities",
            cause,
            "Use it only to replicate Doty and Song (2021). Otherwise use the productivity stage "
            "(second_stage='productivity').",
            code="inconsistent_estimator",
        )
    elif not settings.intercept:
        cause = "With no intercept, the elasticities absorb the quantile of the shock and depend on the inputs' units."
        yield Note("elasticities", cause, "Include the intercept (intercept=True).", code="no_intercept")
    if settings.method == "lp" and settings.capital_instrument == "capital":
        cause = "The mean capital elasticity solves a moment condition here, whereas classical LP uses least squares."
        remedy = "The two can differ, because measurement error in capital biases least squares more."
        yield Note("elasticities", cause, remedy, "info", code="capital_moment_condition")
    cause = "The quantile τ ranks a firm's output given its inputs and productivity. It is not the firm's size."
    remedy = "A high τ means a favorable output shock, at a firm of any size."
    yield Note("elasticities", cause, remedy, "info", code="meaning_of_quantiles")


def implausible_curves(taus: Sequence[float], mean: MeanStage, curves: Curves) -> list[Note]:
    """Return one warning for all the quantiles at which the elasticities are implausible."""
    each = (
        implausible_given_states(dict(zip(mean.inputs.names, slopes, strict=True)), mean.states)
        for slopes in curves.slopes
    )
    odd = {tau: notes[0] for tau, notes in zip(taus, each, strict=True) if notes}
    if not odd:
        return []
    worst = max(odd, key=lambda tau: abs(tau - 0.5))
    cause = (
        f"The elasticities are implausible at {format_quantiles(odd)}. For example, at "
        f"{format_quantiles([worst])}: {odd[worst].cause}"
    )
    remedy = "Check their confidence bands, and rely on the other quantiles or the mean elasticities."
    return [Note("elasticities", cause, remedy, code=odd[worst].code)]


def curve_notes(taus: Sequence[float], mean: MeanStage, curves: Curves, plain: Curves) -> Iterator[Note]:
    for noun, found in (("The second stage", curves), ("Plain quantile regression", plain)):
        if not found.converged.all():
            cause = f"{noun} did not converge at {format_quantiles(compress(taus, ~found.converged))}."
            remedy = "Do not use those estimates. Try other quantiles or settings."
            yield Note("convergence", cause, remedy, code="not_converged")
    needed = TAIL_ROWS * (mean.x.shape[1] + 1)
    if thin := [tau for tau in taus if len(mean.y) * min(tau, 1 - tau) < needed]:
        cause = (
            f"Fewer than {needed} rows lie beyond {format_quantiles(thin)}, so the estimates and bands there are "
            "unreliable."
        )
        yield Note("elasticities", cause, "Use quantiles nearer the median, or more data.", code="extreme_quantiles")
    if curves.crossing > MANY_CROSSINGS:
        cause = (
            f"In {curves.crossing:.1%} of the rows, the lowest fitted quantile is above the highest. Such quantile "
            "crossing means that the quantiles are not linear in the inputs there."
        )
        yield Note("elasticities", cause, "Read the outer quantiles as approximations.", code="quantile_crossing")
    for name, slopes in zip(mean.inputs.names, curves.slopes.T, strict=True):
        if (slopes < 0).any():
            cause = f"The elasticity of {name} is negative at {format_quantiles(compress(taus, slopes < 0))}."
            remedy = "Check its confidence band, and compare LP with ACF in the mean stage."
            yield Note("elasticities", cause, remedy, code="negative_elasticity")


def new_shock_persistence(mean: MeanStage) -> float:
    """Return the autocorrelation of the first stage's residual after subtracting ρe times its lag."""
    now, noise = mean.inputs.now, mean.stages.noise
    new = noise - mean.persistence * np.roll(noise, 1)
    return persistence(new, twice) if len(twice := now[np.isin(now - 1, now)]) >= TAIL_ROWS else np.nan


def shock_test(settings: QuantileProxySettings, found: pd.Series) -> Check:
    """Test whether the output shock that τ ranks is serially uncorrelated."""
    if not settings.lasting_shocks:
        consequence = (
            "The quantiles then mostly rank persistent productivity that the proxy misses, which biases the curves."
        )
        possible = settings.second_stage != "forecast"
        step = (
            "Allow persistent shocks (lasting_shocks=True)."
            if possible
            else "Use the productivity stage, and allow persistent shocks (lasting_shocks=True)."
        )
        check = residual_autocorrelation_test(found, ("curves", "tfp"), consequence, step)
        return replace(check, remedy=Remedy("Allow persistent shocks", {"lasting_shocks": True}) if possible else None)
    question = "Is the innovation to the output shock serially uncorrelated?"
    if np.isnan(left := found.get("new_shock_persistence", np.nan)):
        return Check.lacking(question, ("curves",), "firms with three consecutive years")
    finding = (
        f"The output shock has a persistence (ρe) of {found['shock_persistence']:z.2f}. Its innovation, which the "
        f"quantiles rank, has an autocorrelation of {left:z.2f}."
    ).replace("-", "−")
    step = "The shock does not follow the AR(1) that this model assumes. Treat the curves as approximations."
    warning = (
        Note("elasticities", finding, step, code="serial_correlation") if abs(left) > HIGHEST_AUTOCORRELATION else None
    )
    return Check(question, ("curves",), left, HIGHEST_AUTOCORRELATION, finding, warning)
