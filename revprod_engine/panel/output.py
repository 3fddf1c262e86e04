"""Which measure of output a fit explains."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.core.notes import Note
from revprod_engine.core.settings import setting
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.shares import log_materials_share, share_roles


def output_setting() -> str:
    return setting(
        "auto",
        "Output",
        "Value added has no materials coefficient; gross output has one, and is quantity where the panel has it and "
        "revenue otherwise. By default, value added if the panel has that column.",
        choices=("auto", "value_added", "gross_output", "revenue", "quantity"),
    )


@dataclass(frozen=True)
class Output:
    role: str  # the column
    gross: bool  # whether materials are an input

    @classmethod
    def choose(cls, panel: Panel, wanted: str) -> "Output":
        if wanted in ("revenue", "quantity"):
            return cls(wanted, gross=True)
        if wanted == "value_added" or (wanted == "auto" and panel.has("value_added")):
            return cls(next(filter(panel.has, ("value_added", "revenue", "quantity")), "value_added"), gross=False)
        return cls("quantity" if panel.has("quantity") else "revenue", gross=True)

    @property
    def derived(self) -> bool:
        """Whether value added must be computed."""
        return self.role == "revenue" and not self.gross

    @property
    def label(self) -> str:
        return f"gross output ({self.role})" if self.gross else "value added"

    def is_like(self, true_params: pd.Series) -> bool:
        """Whether a simulation's parameters are about the same kind of output: gross, or value added."""
        return self.gross == ("materials" in true_params)

    def roles(self, panel: Panel) -> tuple[str, ...]:
        index = ("price_index",) if panel.has("price_index") and self.role != "quantity" else ()
        return (self.role, *(share_roles(panel) if self.derived else ()), *index, *(("materials",) * self.gross))

    def undeflated(self, panel: Panel) -> Floats:
        """In logs; -inf where value added is not positive."""
        if not self.derived:
            return panel.values(self.role)
        with np.errstate(divide="ignore", invalid="ignore"):
            return panel.values("revenue") + np.log(-np.expm1(np.minimum(log_materials_share(panel), 0)))

    def values(self, panel: Panel) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.undeflated(panel) - (panel.values("price_index") if "price_index" in self.roles(panel) else 0)

    def note(self) -> Note:
        if self.gross:
            cause = f"This is a gross-output model of {self.role}, so materials have a coefficient."
            return Note("elasticities", cause, "Set the output to value_added for a model without one.", "info")
        source = {"revenue": "revenue less materials cost", "quantity": "quantity, with materials in proportion to it"}
        cause = (
            f"This is a value-added model{f' of {source[self.role]}' if self.role in source else ''}: materials are "
            "already netted out of output, so they have no coefficient."
        )
        return Note("elasticities", cause, "A materials coefficient needs gross output.", "info")
