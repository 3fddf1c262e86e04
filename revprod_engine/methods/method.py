"""The description that each estimation method registers, so that general code can look it up."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from revprod_engine.base.labels import Labels
from revprod_engine.core.estimator import Model
from revprod_engine.core.report import REPORTS, Report
from revprod_engine.simulation.design import DESIGNS, SAMPLES, Design, SamplePanel


class Page(NamedTuple):
    """The dashboard's page for a method's settings and results."""

    name: str  # its script is pages/<name>.py, and its address /<name>
    title: str
    icon: str  # the name of a Material symbol


@dataclass(frozen=True, kw_only=True)
class Method:
    """The description of one estimator, or of a family of estimators that share a class of result."""

    models: tuple[type[Model], ...]
    labels: Labels
    report: type[Report[Any]]
    designs: tuple[type[Design], ...]
    samples: Mapping[str, SamplePanel]  # by the name of the file in sample_data/
    page: Page
    exports: Callable[[Any], Sequence[str]] = lambda model: ()  # the tables that its result adds to `exports()`
    upgrade: Callable[[Any, int], Any] = lambda result, version: result  # updates a result from an older file
    first_choice: Model | None = None  # the page's initial model if it suits the panel; else the first that does
    compared_at_first: tuple[Model, ...] = ()  # the variants that the Compare page starts with
    real_data_settings: Mapping[str, Any] = field(default_factory=dict)  # the page's initial settings on real data
    # If the main method cannot use a panel, the applicable method with the lowest rank is offered instead.
    fallback_rank: int | None = None

    def register(self) -> None:
        """Add the labels, reports, designs and sample panels to the shared registries.

        A model class registers itself when it is defined.
        """
        self.labels.register()
        REPORTS.update({model.result_class: self.report for model in self.models})
        DESIGNS.update({design.name: design for design in self.designs})
        SAMPLES.update(self.samples)
