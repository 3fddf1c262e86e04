"""The methods that users choose among: each is a model class with some of its settings fixed."""

from collections.abc import Iterable

from revprod_engine.core.model import MODELS, Model
from revprod_engine.dashboard.navigation import MODEL_PAGES
from revprod_engine.methods.classical.proxy import ProxyModel
from revprod_engine.panel.panel import Panel


def methods_on(page: str) -> list[Model]:
    """The methods whose settings and results are on a page."""
    return [model for name, home in MODEL_PAGES.items() if home == page for model in MODELS[name].variants()]


def every_method() -> list[Model]:
    return [model for kind in MODELS.values() for model in kind.variants()]


def defining_settings(model: Model) -> set[str]:
    """The settings that the choice of a method decides: no two methods of the class agree on them."""
    variants = model.variants()
    return {name for name in model.specs() if 1 < len(variants) == len({getattr(one, name) for one in variants})}


def method_of(model: Model) -> Model:
    """The method that these settings are a version of."""
    defining = defining_settings(model)

    def likeness(method: Model) -> tuple[int, int]:
        same = {name for name, value in method.to_dict().items() if getattr(model, name) == value}
        return len(same & defining), len(same)

    return max(model.variants(), key=likeness)


def first_choice(methods: Iterable[Model], panel: Panel) -> Model | None:
    """A method that the panel can feed: ACF, which most users expect, or else the first."""
    ready = [model for model in methods if not model.shortfall(panel)]
    return min(ready, key=lambda model: model != ProxyModel(method="acf"), default=None)


def fallback(panel: Panel) -> Model | None:
    """The method for a panel that cannot feed the revenue estimator."""
    # Few panels have the prices that the CES model needs, and those that do were gathered for it.
    return next(filter(None, (first_choice(methods_on(page), panel) for page in ("ces", "classical"))), None)
