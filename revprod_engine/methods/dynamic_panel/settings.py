"""The settings of dynamic panel GMM, kept apart from the model so that its algorithms and result can import them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import setting
from revprod_engine.core.estimator import OutputModel
from revprod_engine.panel.output import Output, OutputChoice, output_setting
from revprod_engine.panel.panel import Panel

INSTRUMENTS = "Instruments"
LATEST_FIRST_LAG = 6
Weight = Literal["block", "full"]


@dataclass(frozen=True, kw_only=True)
class DynamicPanelSettings(OutputModel):
    """The settings of `DynamicPanelModel`."""

    _advice_on_unused: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("energy", "states"), "To estimate the elasticity of a further input, map its column to the role inputs."
    )

    system: bool = setting(
        True,
        "System GMM",
        "Add the equations in levels, instrumented by lagged differences (Blundell–Bond). Without them, the estimator "
        "is difference GMM (Arellano–Bond).",
    )
    output: OutputChoice = output_setting()
    first_lag: int = setting(
        3,
        "First lag",
        "The most recent lag of output and inputs that instruments the differenced equations. A lag of 3 allows for "
        "serially uncorrelated measurement error, and a lag of 2 assumes that there is none.",
        between=(2, LATEST_FIRST_LAG),
    )
    steps: int = setting(
        1,
        "GMM steps",
        "One-step GMM has standard errors clustered by firm. Two-step GMM uses the efficient weight matrix, and its "
        "standard errors have Windmeijer's correction.",
        between=(1, 2),
    )
    weight: Literal["block", "full"] = setting(
        "block",
        "Weight matrix",
        "The first-step weight matrix of system GMM. The block-diagonal one ignores the covariance between the errors "
        "of the differenced equations and those of the levels equations, and the full one includes it.",
        words={"block": "Block-diagonal"},
    )
    last_lag: int | None = setting(
        None,
        "Last lag",
        "The most distant lag that instruments the differenced equations. By default, all available lags are used.",
        kind=int,
        between=(2, 200),
        section=INSTRUMENTS,
    )
    collapse: bool = setting(
        False,
        "Collapse instruments",
        "Use one instrument for each variable and lag, instead of one for each variable, lag and year. This suits "
        "long panels and small industries.",
    )
    center_instruments: bool = setting(
        True,
        "Center instruments",
        "Subtract each year's mean from the instruments, so that the estimates do not depend on units of measurement. "
        "Turn it off only to reproduce a program that does not center them.",
        section=INSTRUMENTS,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.last_lag is not None and self.last_lag < self.first_lag:
            raise RevprodError(
                f"The last lag, {self.last_lag}, is smaller than the first lag, {self.first_lag}. Raise the last lag, "
                "or leave it out to use all lags."
            )

    @property
    def label(self) -> str:
        return "system GMM" if self.system else "difference GMM"

    @classmethod
    def variants(cls) -> list[Self]:
        return [cls(), cls(system=False)]

    def idle_settings(self) -> tuple[str, ...]:
        return () if self.system else ("weight",)

    def measure(self, panel: Panel) -> Output:
        return Output.choose(panel, self.output)

    def roles(self, panel: Panel) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.measure(panel).roles(panel), *self._input_roles(panel))))

    def _input_roles(self, panel: Panel) -> tuple[str, ...]:
        """Return the roles of the inputs, with labor and capital first, as in Blundell and Bond's tables."""
        usual = self.measure(panel).input_roles()
        ordered = [role for role in ("labor", "capital", "materials") if role in usual]
        return (*ordered, *filter(panel.has, ("inputs",)))

    @property
    def _years_needed(self) -> int:
        """The consecutive years that a firm needs. Difference GMM needs one more, or it has too few instruments."""
        return self.first_lag + (1 if self.system else 2)

    @property
    def _other_weight(self) -> Weight:
        return "full" if self.weight == "block" else "block"
