"""The proxy methods: Olley–Pakes, Levinsohn–Petrin, Ackerberg–Caves–Frazer and Wooldridge."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from revprod_engine.core.errors import RevprodError
from revprod_engine.core.notes import Note
from revprod_engine.core.settings import setting
from revprod_engine.methods.classical import stages
from revprod_engine.methods.classical.acf import acf
from revprod_engine.methods.classical.base import ClassicalModel, Estimate, year_effects_setting
from revprod_engine.methods.classical.markups import ratio_markups
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.polynomials import Polynomial
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.output import Output, output_setting
from revprod_engine.panel.panel import Panel

METHODS = {
    "op": ("OP", stages.olley_pakes),
    "lp": ("LP", stages.olley_pakes),
    "acf": ("ACF", acf),
    "wooldridge": ("Wooldridge", stages.wooldridge),
}
STAGES, ACF = "Stages", "ACF only"


@dataclass(frozen=True, kw_only=True)
class ProxyModel(ClassicalModel):
    """Productivity is read off a proxy that rises with it, and then told from capital by its law of motion."""

    name = "proxy"
    rank = 2
    title = "proxy methods (OP, LP, ACF, Wooldridge)"

    method: Literal["op", "lp", "acf", "wooldridge"] = setting(
        "acf",
        "Method",
        "Olley–Pakes (op), Levinsohn–Petrin (lp), Ackerberg–Caves–Frazer (acf) or Wooldridge.",
        words={"op": "Olley–Pakes (OP)", "lp": "Levinsohn–Petrin (LP)", "acf": "Ackerberg–Caves–Frazer (ACF)"},
    )
    output: str = output_setting()
    proxy: Literal["auto", "materials", "investment", "energy"] = setting(
        "auto",
        "Proxy",
        "What reveals productivity. By default investment for OP, and materials for the others.",
    )
    year_effects: bool = year_effects_setting()
    returns_to_scale: float = setting(
        1.0,
        "Returns to scale",
        "Imposed only for gross output under ACF or with materials as the proxy, where the materials elasticity is "
        "not identified otherwise (Flynn, Gandhi and Traina 2019).",
        between=(0.1, 3.0),
        section=STAGES,
    )
    degree: int = setting(2, "Degree", "Of the first stage's polynomial.", between=(1, 6), section=STAGES)
    law_degree: int = setting(
        3,
        "Degree of the law of motion",
        "Of the polynomial in last year's TFP; 1 is AR(1).",
        between=(1, 4),
        section=STAGES,
    )
    exit_correction: bool = setting(
        False, "Exit correction", "Let the law of motion depend on the chance of exit, from a probit.", section=STAGES
    )
    markup_correction: bool = setting(
        False, "Correct markups", "Take the first stage's residual out of revenue in the input's share.", section=STAGES
    )
    technology: Literal["cobb-douglas", "translog"] = setting(
        "cobb-douglas",
        "Technology",
        "A translog adds squares and products of the inputs, taken from their means.",
        words={"cobb-douglas": "Cobb-Douglas"},
        section=ACF,
    )
    labor_timing: Literal["flexible", "predetermined"] = setting(
        "flexible",
        "Timing of labor",
        "Flexible labor is instrumented by its lag. Predetermined labor is set a year ahead, like capital.",
        section=ACF,
    )
    first_stage: bool = setting(
        True, "First stage", "Turn it off if output has no noise: TFP is then taken from output itself.", section=ACF
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if idle := [name for name in self.idle_settings() if name in self.changes()]:
            raise RevprodError(f"{self.label} has no use for the setting {idle[0]}. Leave it out, or use ACF.")
        if self.degree < self.technology_degree:
            raise RevprodError("A translog needs a first stage of degree 2 or more. Raise the degree.")

    @property
    def label(self) -> str:
        return METHODS[self.method][0] + " translog" * (self.technology == "translog")

    @property
    def technology_degree(self) -> int:
        return 2 if self.technology == "translog" else 1

    @property
    def proxy_role(self) -> str:
        return self.proxy if self.proxy != "auto" else "investment" if self.method == "op" else "materials"

    @classmethod
    def variants(cls) -> list[Self]:
        return [cls().replace(method=method) for method in METHODS]

    def idle_settings(self) -> tuple[str, ...]:
        only_acf = () if self.method == "acf" else ("technology", "labor_timing", "first_stage")
        return only_acf + ("law_degree", "exit_correction") * (self.method == "wooldridge")

    def measure(self, panel: Panel) -> Output:
        return Output.choose(panel, self.output)

    def fixes_scale(self, output: Output) -> bool:
        return output.gross and (self.method == "acf" or self.proxy_role == "materials")

    def roles(self, panel: Panel) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*super().roles(panel), self.proxy_role)))

    def _inputs(self, panel: Panel) -> Inputs:
        return Inputs.select(panel, self.roles(panel), self.measure(panel), self.proxy_role)

    def _estimate(self, inputs: Inputs, resume: Floats | None) -> Estimate:
        working = inputs.within_years() if self.year_effects else inputs
        found = METHODS[self.method][1](working, self, resume)
        technology, size = Polynomial(len(inputs.names), self.technology_degree), len(inputs.names)
        names = [" × ".join(inputs.names[k] for k in term) for term in technology.terms]
        b = found.b[: len(names)]
        # With year effects a translog bends around each year's own mean inputs.
        contribution = np.hstack([inputs.x, technology(working.x)[:, size:], inputs.controls]) @ found.b
        omega = inputs.y - found.noise - contribution
        elasticities = technology.slopes(working.x, b) if len(b) > size else b
        columns, notes = ratio_markups(inputs, elasticities, found.noise * self.markup_correction)
        if len(b) > size:
            columns |= {f"elasticity_{name}": elasticities[:, k] for k, name in enumerate(inputs.names)}
        return Estimate(
            dict(zip([*names, *inputs.control_names], found.b, strict=True)),
            contribution,
            {"omega": omega - omega.mean(), **columns},
            found.checks(inputs.y),
            found.notes + notes + self._scale_notes(inputs.output, b[0]),
            found.solution,
            found.choice,
        )

    def _scale_notes(self, output: Output, materials: float) -> list[Note]:
        if not self.fixes_scale(output):
            unused = Note("elasticities", "The returns to scale setting is not used.", "This model estimates them.")
            return [unused] if "returns_to_scale" in self.changes() else []
        cause = f"Returns to scale are fixed at {self.returns_to_scale:g}: gross output is not identified otherwise."
        notes = [Note("elasticities", cause, "Try other values, or GNR.", "info")]
        if materials > 0.95 * self.returns_to_scale:
            cause = (
                "Materials take almost all the returns to scale. That is what this method finds when firms have "
                "no markups, where fixing the returns to scale does not identify the elasticities."
            )
            notes.append(Note("elasticities", cause, "Do not use these estimates or their markups. Use GNR."))
        return notes
