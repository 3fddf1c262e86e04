"""The base of every estimator."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from revprod_engine.errors import RevprodError
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import ROLES
from revprod_engine.settings import Settings

if TYPE_CHECKING:
    from revprod_engine.core.result import Result

Progress = Callable[[float, str], None]
"""Told the share of the work that is done and what comes next. It may raise to stop the work."""

MODELS: dict[str, type["Model"]] = {}
"""Every model class by its `name`. Defining a class enters it."""


def quiet(done: float, message: str) -> None:
    """The progress callback that shows nothing."""


@dataclass(frozen=True, kw_only=True)
class Model(Settings, ABC):
    """Frozen settings that can be fitted to a panel."""

    name: ClassVar[str]  # on the command line and in saved analyses
    title: ClassVar[str]
    result_class: ClassVar[type["Result"]]
    rank: ClassVar[int] = 100  # its place in lists of methods
    design: ClassVar[str] = "copath"  # a simulation design that meets its assumptions

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" in vars(cls):
            # Listed by `rank`, so that the order does not hang on the order of imports.
            ordered = sorted({**MODELS, cls.name: cls}.items(), key=lambda entry: entry[1].rank)
            MODELS.clear()
            MODELS.update(ordered)

    @abstractmethod
    def roles(self, panel: Panel) -> tuple[str, ...]:
        """The roles that a fit to this panel needs, whether or not the panel has them."""

    @abstractmethod
    def fit(self, panel: Panel, progress: Progress = quiet) -> "Result":
        """Estimate the model."""

    @property
    def label(self) -> str:
        """What a table calls this model."""
        return self.title

    def for_simulation(self) -> Self:
        """This model without the cleaning that only real data need."""
        return self

    def lacks(self, panel: Panel) -> list[str]:
        """The needed roles that the panel does not have."""
        return [role for role in self.roles(panel) if not panel.has(role)]

    @classmethod
    def variants(cls) -> list[Self]:
        """The settings that users think of as methods of their own."""
        return [cls()]

    def idle_settings(self) -> tuple[str, ...]:
        """The settings that the others leave without effect."""
        return ()

    def shortfall(self, panel: Panel) -> str:
        """What the panel lacks for this model, in a few words; nothing if it can be fitted."""
        if missing := self.lacks(panel):
            return f"No {_either(missing)} column."
        return self.sample_shortfall(panel)

    def sample_shortfall(self, panel: Panel) -> str:
        """What a panel with the right columns still lacks."""
        return "" if (panel.previous() >= 0).any() else "No firm has two consecutive years."

    def require(self, panel: Panel) -> None:
        """Refuse a panel that lacks a needed role."""
        if not isinstance(panel, Panel):
            raise RevprodError(f"A model is fitted to a Panel, not a {type(panel).__name__}. Call read_panel first.")
        if missing := self.lacks(panel):
            others = [
                model.label for each in MODELS.values() for model in each.variants() if not model.shortfall(panel)
            ]
            raise RevprodError(
                f"This panel has no {_either(missing)} column, so it cannot feed this method ({self.label}). "
                f"If the file has one, map it to its role: {', '.join(missing)}."
                + (f" As it stands it can feed: {', '.join(others)}." if others else "")
            )


def _either(roles: list[str]) -> str:
    *others, last = (ROLES[role].label.lower() for role in roles)
    return f"{', '.join(others)} or {last}" if others else last
