"""Replace year dummies among the controls with year effects, which is the only form that most estimators accept."""

from collections.abc import Callable
from typing import TypeVar

from revprod_engine.core.estimator import Model, Result
from revprod_engine.panel.inputs import CollinearError, Inputs

M = TypeVar("M", bound=Model)
R = TypeVar("R", bound=Result)


def fit_allowing_year_controls(model: M, fit: Callable[[M], R], select: Callable[[M], Inputs]) -> R:
    """Fit the model. If that fails for collinearity, and year effects would absorb some controls, fit it with them.

    A control enters the law of motion with its lag, and the lags of year dummies are again year dummies.
    """
    try:
        return fit(model)
    except CollinearError:
        if model.to_dict().get("year_effects", True):
            raise
        with_effects = model.replace(year_effects=True)
        if not select(with_effects).absorbed:
            raise
    return fit(with_effects)
