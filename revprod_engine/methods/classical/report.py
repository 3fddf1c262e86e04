"""What a report says of a classical estimator."""

import pandas as pd

from revprod_engine.core.labels import Labels
from revprod_engine.core.report import Report
from revprod_engine.methods.classical.result import ClassicalResult
from revprod_engine.panel.roles import ROLES

LABELS = Labels(
    statistics={
        "r_squared": "R², net of any effects",
        "first_stage_r_squared": "First-stage R²",
        "tfp_autocorrelation": "Autocorrelation of productivity",
        "solutions": "Solutions of the moment conditions",
        "exits": "Firms that exit",
        "shares_above_one": "Rows whose materials share exceeds 1",
        "cost_over_revenue": "Median cost over revenue",
    },
    suffixes={"_instrument_f": ": strength of its instruments (conditional F)"},
)


class ClassicalReport(Report[ClassicalResult]):
    def headline(self) -> list[str]:
        output = self.result.model.measure(self.result.panel)
        noun = ROLES[output.role].label.lower() if output.gross or output.bare else "value added"
        name = "materials" if output.gross else "capital"
        sentences = [
            f"1% more {name} gives {self.quoted(name, '{:.2f}%')} more {noun}.",
            f"The elasticities sum to {self.quoted('returns_to_scale', '{:.2f}')}.",
        ]
        if "markup" in self.result.firms:
            sentences.append(f"The median markup is {self.quoted('median_markup', '{:.2f}')}.")
        return sentences

    def truth_applies(self, true_params: pd.Series, true_firms: pd.DataFrame) -> bool:
        return self.result.model.measure(self.result.panel).is_like(true_params)
