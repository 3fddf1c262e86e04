"""The estimators that users choose among, such as OLS, OP and ACF: the `variants` of every class of model."""

from functools import lru_cache

from revprod_engine.core.estimator import Model
from revprod_engine.methods import METHODS, MODELS
from revprod_engine.panel.panel import Panel

_BY_PAGE = {method.page.name: method for method in METHODS}


def methods_on(page: str) -> list[Model]:
    """Return the methods whose settings and results are on a page."""
    return [variant for kind in _BY_PAGE[page].models for variant in kind.variants()]


def every_method() -> list[Model]:
    return [model for kind in MODELS.values() for model in kind.variants()]


def defining_settings(model: Model) -> set[str]:
    """Return the settings that tell a class's variants apart, such as `method` for OP, LP and ACF."""
    variants = model.variants()
    return {name for name in model.specs() if 1 < len(variants) == len({getattr(one, name) for one in variants})}


@lru_cache(maxsize=256)
def method_of(model: Model) -> Model:
    """Return the variant of the model's class that is nearest to these settings."""
    defining = defining_settings(model)

    def likeness(method: Model) -> tuple[int, int]:
        same = {name for name, value in method.to_dict().items() if getattr(model, name) == value}
        return len(same & defining), len(same)

    return max(model.variants(), key=likeness)


def first_choice(page: str, panel: Panel) -> Model | None:
    """Return the method that a page opens on: its first choice if that can use the panel, or the first that can."""
    ready = [model for model in methods_on(page) if not model.shortfall(panel)]
    preferred = _BY_PAGE[page].first_choice
    return preferred if preferred in ready else next(iter(ready), None)


def fallback(panel: Panel) -> Model | None:
    """Return the method to offer for a panel that the main method cannot use."""
    ranks = {page: method.fallback_rank for page, method in _BY_PAGE.items() if method.fallback_rank is not None}
    choices = (first_choice(page, panel) for page in sorted(ranks, key=ranks.__getitem__))
    return next(filter(None, choices), None)


def compared_at_first(model: Model) -> bool:
    """Return whether the Compare page starts with this model chosen."""
    return any(method_of(model) in method.compared_at_first for method in METHODS)


def starting_settings(method: Model, panel: Panel, simulated: bool) -> Model:
    """Return a variant with its initial settings for a panel. Real data may need other settings than the paper's."""
    changes = next((each.real_data_settings for each in METHODS if type(method) in each.models), {})
    suited = method.replace(**changes)
    return method if simulated or suited.shortfall(panel) else suited
