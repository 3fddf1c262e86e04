"""Corrections to the classical estimators' results that earlier releases saved."""

from dataclasses import replace

from revprod_engine.methods.classical.gnr import GNRModel
from revprod_engine.methods.classical.result import ClassicalResult
from revprod_engine.methods.classical.settings import ProxySettings
from revprod_engine.methods.classical.shifter import LONG_RUN, effect_names


def upgrade(result: ClassicalResult, version: int) -> ClassicalResult:
    """Drop the first stage's R² from a fit that has no first stage, and record older defaults as settings.

    An older fit ignored any productivity shifter, and left state variables out of the returns to scale.
    """
    model, panel = result.model, result.panel
    takes_shifter = isinstance(model, ProxySettings | GNRModel) and model._uses_shifter(panel)
    if takes_shifter and effect_names(panel)[0] + LONG_RUN not in result.diagnostics:
        result = replace(result, model=model.replace(use_shifter=False))
    if model._state_inputs(panel) and "state_inputs" not in result.diagnostics:
        result = replace(result, model=result.model.replace(states_are_inputs=False))
    if isinstance(result.model, ProxySettings) and not result.model.first_stage:
        return replace(result, diagnostics=result.diagnostics.drop("first_stage_r_squared", errors="ignore"))
    return result
