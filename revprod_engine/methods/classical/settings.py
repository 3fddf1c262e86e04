"""The settings of the classical estimators, kept apart from the models so that results can import them."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import setting
from revprod_engine.core.estimator import OutputModel, Result
from revprod_engine.methods.classical.estimate import Estimate
from revprod_engine.methods.classical.shifter import SHIFTER, with_shifters
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.inputs import Inputs, logged_states
from revprod_engine.panel.output import Output, OutputChoice, output_setting
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import listed

PROXY_METHODS = {"op": "OP", "lp": "LP", "acf": "ACF", "wooldridge": "Wooldridge"}
STAGES, ACF = "Stages", "ACF only"
CapitalInstrument = Literal["capital", "lagged_labor"]
LaborTiming = Literal["flexible", "predetermined"]


def year_effects_setting() -> bool:
    return setting(
        False, "Year effects", "Control for shocks that all firms share in a year, as a dummy for each year does."
    )


def technology_setting(section: str = "") -> Literal["cobb-douglas", "translog"]:
    return setting(
        "cobb-douglas",
        "Technology",
        "The form of the production function. A translog adds squares and products of the log inputs, measured from "
        "their means, so that elasticities differ between firms.",
        words={"cobb-douglas": "Cobb-Douglas"},
        section=section,
    )


def capital_instrument_setting(default: str, section: str = "") -> CapitalInstrument:
    """Return the setting. `default` is a clause that says how the method estimates capital's elasticity otherwise."""
    return setting(
        "capital",
        "Instrument for capital",
        f"By default, {default}, so measurement error in capital biases the estimate toward zero. Lagged labor is an "
        "instrument that avoids this bias. If you choose it, both estimates and their difference are reported.",
        words={"capital": "Capital itself", "lagged_labor": "Lagged labor"},
        section=section,
    )


def degree_setting(default: int) -> int:
    text = "Degree of the first stage's polynomial in capital and the proxy, and for ACF in every input."
    return setting(default, "Degree", text, between=(1, 6), section=STAGES)


def law_degree_setting(section: str = "") -> int:
    text = "Degree of the polynomial that predicts this year's TFP from last year's. A degree of 1 gives an AR(1)."
    return setting(3, "Degree of the law of motion", text, between=(1, 4), section=section)


def labor_timing_setting(section: str) -> LaborTiming:
    return setting(
        "flexible",
        "Timing of labor",
        "Flexible labor is instrumented by its lag. Predetermined labor is set a year ahead, like capital, and is its "
        "own instrument. Further inputs have the same timing as labor.",
        section=section,
    )


def use_shifter_setting(section: str = "") -> bool:
    text = "If the panel has a productivity shifter, such as exporting, add its lag to the law of motion of TFP."
    return setting(True, "Use the productivity shifter", text, section=section)


@dataclass(frozen=True, kw_only=True)
class ClassicalSettings(OutputModel):
    """The settings that all classical models share, and the methods that a `ClassicalResult` calls on its model."""

    _advice_on_unused: ClassVar[Mapping[str, str]] = {
        "energy": "To give energy a coefficient, map its column to the role inputs.",
        SHIFTER: "OP, LP, ACF and GNR can add a productivity shifter to the law of motion of productivity.",
        **dict.fromkeys(
            ("demand_shifter", "characteristic", "age"),
            "To control for a variable that shifts output, map its column to the role controls.",
        ),
    }

    states_are_inputs: bool = setting(
        True,
        "State variables are inputs",
        "Count the elasticities of other state variables, such as land, in the returns to scale, whether these are "
        "estimated or fixed. Age never counts. Turn it off for a stock that only shifts productivity, as R&D may.",
        section="State variables",
    )

    def _state_inputs(self, panel: Panel) -> list[str]:
        """Return the state variables that count in the returns to scale."""
        return logged_states(panel) if self.states_are_inputs and "states" in self.roles(panel) else []

    def _with_state_inputs(self, inputs: Inputs) -> Inputs:
        places = [inputs.control_names.index(name) for name in self._state_inputs(inputs.panel)]
        return replace(inputs, state_inputs=places)

    def roles(self, panel: Panel) -> tuple[str, ...]:
        output, others = self.measure(panel), filter(panel.has, ("inputs", "states", "controls"))
        return tuple(dict.fromkeys((*output.roles(panel), *output.input_roles(), *others)))

    def _inputs(self, panel: Panel) -> Inputs:
        year_effects = getattr(self, "year_effects", False)  # cost shares have no such setting
        inputs = Inputs.select(panel, self.roles(panel), self.measure(panel), year_effects=year_effects)
        return self._with_state_inputs(inputs)

    def _optional_roles(self, panel: Panel) -> tuple[str, ...]:
        return self.measure(panel).markup_roles(panel)

    @abstractmethod
    def _solve(self, panel: Panel, resume: Floats | None) -> tuple[Inputs, Estimate]:
        """Return the usable rows and the estimate. `resume` is an earlier solution, used as a starting value."""

    @abstractmethod
    def _fit(self, panel: Panel, resume: Floats | None) -> Result:
        """Run `_solve`, and return its estimate as a result."""


@dataclass(frozen=True, kw_only=True)
class ProxySettings(ClassicalSettings):
    """The settings of `ProxyModel`."""

    _takes_several_shifters = True

    method: Literal["op", "lp", "acf", "wooldridge"] = setting(
        "acf",
        "Method",
        "Olley–Pakes (op), Levinsohn–Petrin (lp), Ackerberg–Caves–Frazer (acf) or Wooldridge.",
        words={"op": "Olley–Pakes (OP)", "lp": "Levinsohn–Petrin (LP)", "acf": "Ackerberg–Caves–Frazer (ACF)"},
    )
    output: OutputChoice = output_setting()
    proxy: Literal["auto", "materials", "investment", "energy"] = setting(
        "auto",
        "Proxy",
        "The variable that controls for unobserved productivity. It must increase with productivity. By default, it "
        "is investment for OP and materials for the other methods.",
    )
    year_effects: bool = year_effects_setting()
    returns_to_scale: float = setting(
        1.0,
        "Returns to scale",
        "The sum of the elasticities. It is imposed only for gross output, under ACF or with materials as the proxy, "
        "where the materials elasticity is not identified otherwise (Flynn, Gandhi and Traina 2019).",
        between=(0.1, 3.0),
        section=STAGES,
    )
    degree: int = degree_setting(2)
    law_degree: int = law_degree_setting(STAGES)
    capital_instrument: Literal["capital", "lagged_labor"] = capital_instrument_setting(
        "OP and LP estimate the capital elasticity by least squares", STAGES
    )
    exit_correction: bool = setting(
        False,
        "Exit correction",
        "Correct for selection, as Olley and Pakes do, by adding the probability of exit from a probit to the law of "
        "motion of TFP.",
        section=STAGES,
    )
    use_shifter: bool = use_shifter_setting(STAGES)
    shifter_in_first_stage: bool = setting(
        False,
        "Shifter in the first stage",
        "Add this year's productivity shifter to the first stage's polynomial. Turn it on if the shifter also moves "
        "the demand for the proxy, as when exporters buy more materials at the same productivity.",
        section=STAGES,
    )
    markup_correction: bool = setting(
        False,
        "Correct markups for output shocks",
        "Remove the first stage's residual from revenue before computing the revenue share in the markup, as De "
        "Loecker and Warzynski (2012) do.",
        section=STAGES,
    )
    technology: Literal["cobb-douglas", "translog"] = technology_setting(ACF)
    labor_timing: Literal["flexible", "predetermined"] = labor_timing_setting(ACF)
    first_stage: bool = setting(
        True,
        "First stage",
        "The first stage removes measurement error and unforeseen shocks from output. Turn it off if output has "
        "neither, and productivity is then computed from observed output.",
        section=ACF,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if idle := [name for name in self.idle_settings() if name in self.changes()]:
            other = "OP or LP" if idle[0] == "capital_instrument" else "ACF"
            raise RevprodError(f"The setting {idle[0]} does not apply to {self.label}. Leave it out, or use {other}.")
        if self.degree < self.technology_degree:
            raise RevprodError("A translog needs a first stage of degree 2 or more. Raise the degree.")

    @property
    def label(self) -> str:
        name = PROXY_METHODS[self.method]
        return f"{name} translog" if self.technology == "translog" else name

    @property
    def technology_degree(self) -> int:
        """The degree of the production function in the log inputs: 1 for Cobb-Douglas, and 2 for translog."""
        return 2 if self.technology == "translog" else 1

    @property
    def proxy_role(self) -> str:
        """The role of the proxy's column, with "auto" resolved."""
        if self.proxy != "auto":
            return self.proxy
        return "investment" if self.method == "op" else "materials"

    @classmethod
    def variants(cls) -> list[Self]:
        return [cls().replace(method=method) for method in PROXY_METHODS]

    def idle_settings(self) -> tuple[str, ...]:
        only_acf = () if self.method == "acf" else ("technology", "labor_timing", "first_stage")
        only_op_and_lp = () if self.method in ("op", "lp") else ("capital_instrument",)
        of_the_law = ("law_degree", "exit_correction", "use_shifter", "shifter_in_first_stage")
        return (*only_acf, *only_op_and_lp, *(of_the_law if self.method == "wooldridge" else ()))

    def measure(self, panel: Panel) -> Output:
        return Output.choose(panel, self.output)

    def fixes_scale(self, output: Output) -> bool:
        """Return whether a fit imposes `returns_to_scale`, as it must to identify the materials elasticity.

        Parameters
        ----------
        output : Output
            The measure of output, from `measure`.
        """
        return output.gross and (self.method == "acf" or self.proxy_role == "materials")

    def roles(self, panel: Panel) -> tuple[str, ...]:
        shifter = [SHIFTER] if self._shifts_first_stage(panel) else []
        return tuple(dict.fromkeys((*super().roles(panel), self.proxy_role, *shifter)))

    def _uses_shifter(self, panel: Panel) -> bool:
        return self.use_shifter and self.method != "wooldridge" and panel.has(SHIFTER)

    def _shifts_first_stage(self, panel: Panel) -> bool:
        return self.shifter_in_first_stage and self.first_stage and self._uses_shifter(panel)

    def _optional_roles(self, panel: Panel) -> tuple[str, ...]:
        return (*super()._optional_roles(panel), *([SHIFTER] if self._uses_shifter(panel) else []))

    def _inputs(self, panel: Panel) -> Inputs:
        inputs = Inputs.select(panel, self.roles(panel), self.measure(panel), self.proxy_role, self.year_effects)
        inputs = self._with_state_inputs(inputs)
        if not self._uses_shifter(panel):
            return inputs
        return with_shifters(inputs, self.year_effects, self._shifts_first_stage(panel))

    def _proxy_columns(self, inputs: Inputs) -> list[int]:
        """Return the column of x, if there is one, of a further input that is also the proxy."""
        columns = inputs.panel.columns
        further = enumerate(listed(columns.get("inputs"))[: inputs.further], inputs.labor.stop)
        return [place for place, name in further if name == columns[self.proxy_role]]
