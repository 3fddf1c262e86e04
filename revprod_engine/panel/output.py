"""The measure of output that a fit explains: value added, or gross output."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.base.settings import setting
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.labor import has_labor_cost, pay_role
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.shares import log_materials_share, share_roles

OutputChoice = Literal["auto", "value_added", "gross_output", "revenue", "quantity"]
NO_LABOR = Note(
    "elasticities",
    "The panel has no labor, so the only inputs are materials and capital. That is correct if materials "
    "include labor costs, as the cost of goods sold does. Otherwise their elasticities absorb labor's "
    "contribution to output.",
    "If the file has labor, map that column.",
    code="no_labor",
)


def output_setting() -> OutputChoice:
    return setting(
        "auto",
        "Output",
        "The dependent variable. A value-added model has no materials coefficient, and a gross-output model has one. "
        "Gross output is quantity if the panel has it, and revenue otherwise. The default is value added if "
        "the panel has that column, and gross output if not. If the panel has neither value added nor "
        "materials, the only inputs are capital and labor.",
    )


@dataclass(frozen=True)
class Output:
    """The dependent variable of a production function."""

    role: str  # the column that it comes from
    gross: bool  # whether materials are an input
    bare: bool = False  # whether capital and labor alone explain revenue or quantity, as materials are absent
    labor: bool = True  # whether labor is an input. Only a gross-output model can do without it.

    @classmethod
    def choose(cls, panel: Panel, wanted: OutputChoice) -> "Output":
        """Return the measure of output that the setting `output` implies for this panel."""
        if wanted == "value_added" or (wanted == "auto" and panel.has("value_added")):
            return cls(next(filter(panel.has, ("value_added", "revenue", "quantity")), "value_added"), gross=False)
        role = wanted if wanted in ("revenue", "quantity") else "quantity" if panel.has("quantity") else "revenue"
        if wanted != "gross_output" and not panel.has("materials") and panel.has(role):
            return cls(role, gross=False, bare=True)
        return cls(role, gross=True, labor=panel.has("labor") or not panel.has("materials"))

    @property
    def derived(self) -> bool:
        """Whether value added must be computed, as revenue minus materials cost."""
        return self.role == "revenue" and not self.gross and not self.bare

    @property
    def label(self) -> str:
        if self.bare:
            return f"{self.role} on capital and labor"
        return f"gross output ({self.role})" if self.gross else "value added"

    def is_like(self, true_params: pd.Series) -> bool:
        """Return whether a simulation's parameters refer to the same kind of output: gross, or value added."""
        return self.gross == ("materials" in true_params) and not self.bare and self.labor

    def roles(self, panel: Panel) -> tuple[str, ...]:
        """Return the roles that this output needs, including materials if it is gross."""
        roles = [self.role]
        if self.derived:
            roles += share_roles(panel)
        if panel.has("price_index") and self.role != "quantity":
            roles.append("price_index")
        if self.gross:
            roles.append("materials")
        return tuple(roles)

    def input_roles(self) -> tuple[str, ...]:
        """Return the inputs that have an elasticity."""
        return (*(["materials"] if self.gross else []), "capital", *(["labor"] if self.labor else []))

    def markup_roles(self, panel: Panel) -> tuple[str, ...]:
        """Return the roles that give the flexible input's share of this output, or none if the panel lacks one."""
        if self.gross:
            return share_roles(panel) if all(map(panel.has, share_roles(panel))) else ()
        return (pay_role(panel),) if not self.bare and self.role != "quantity" and has_labor_cost(panel) else ()

    def undeflated(self, panel: Panel) -> Floats:
        """Return log output before division by any price index. It is -inf where value added is not positive."""
        if not self.derived:
            return panel.values(self.role)
        with np.errstate(divide="ignore", invalid="ignore"):
            return panel.values("revenue") + np.log(-np.expm1(np.minimum(log_materials_share(panel), 0)))

    def values(self, panel: Panel) -> Floats:
        """Return log output, deflated by the price index if there is one."""
        with np.errstate(invalid="ignore"):
            return self.undeflated(panel) - (panel.values("price_index") if "price_index" in self.roles(panel) else 0)

    def note(self) -> Note:
        """Return the note that tells the user which measure of output the model explains."""
        if self.bare:
            cause = (
                f"The panel has no materials, so this is a model of {self.role} on capital and labor alone. Their "
                "elasticities include the effect of the omitted materials that are correlated with them."
            )
            remedy = "If the file has materials or value added, map that column."
            return Note("elasticities", cause, remedy, "info", code="no_materials")
        if not self.labor:
            return NO_LABOR
        if self.gross:
            cause = f"This is a gross-output model of {self.role}, so materials have a coefficient."
            remedy = "For a model with no materials coefficient, use value added as the output (output='value_added')."
            return Note("elasticities", cause, remedy, "info", code="gross_output_model")
        source = {"revenue": "revenue minus materials cost", "quantity": "quantity, with materials in proportion to it"}
        cause = (
            f"This is a value-added model{f' of {source[self.role]}' if self.role in source else ''}: materials are "
            "already netted out of output, so they have no coefficient."
        )
        remedy = "To estimate a materials elasticity, use gross output."
        return Note("elasticities", cause, remedy, "info", code="value_added_model")
