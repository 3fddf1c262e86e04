"""Elasticities and markups from inputs' shares of cost."""

from dataclasses import dataclass

import numpy as np

from revprod_engine.core.errors import RevprodError
from revprod_engine.core.notes import Note
from revprod_engine.core.settings import setting
from revprod_engine.methods.classical.base import ClassicalModel, Estimate
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.shares import log_materials_share, share_roles


@dataclass(frozen=True, kw_only=True)
class CostShareModel(ClassicalModel):
    """Firms that minimise cost spend on each input in proportion to its elasticity.

    The elasticities are mean cost shares times returns to scale. A firm's markup is the materials elasticity over
    its materials share of revenue.
    """

    name = "cost-share"
    rank = 4
    title = "cost shares"
    design = "gross-output"

    user_cost: float = setting(
        0.12,
        "User cost of capital",
        "The yearly cost of a unit of capital: interest plus depreciation.",
        between=(0.01, 1.0),
    )
    returns_to_scale: float = setting(1.0, "Returns to scale", "The sum of the elasticities.", between=(0.1, 3.0))

    def measure(self, panel: Panel) -> Output:
        return Output.choose(panel, "gross_output")

    def roles(self, panel: Panel) -> tuple[str, ...]:
        inputs = (role for role in super().roles(panel) if role != "controls")
        return tuple(dict.fromkeys((*inputs, "revenue", "wage", *share_roles(panel))))

    def sample_shortfall(self, panel: Panel) -> str:
        return "One wage cannot price several labor columns." if len(panel.names("labor")) > 1 else ""

    def _estimate(self, inputs: Inputs, resume: Floats | None) -> Estimate:
        panel, rows = inputs.panel, inputs.rows
        if problem := self.sample_shortfall(panel):
            raise RevprodError(f"{problem} Map one column, of all workers, to labor.")
        revenue, capital, labor, wage = (panel.values(role)[rows] for role in ("revenue", "capital", "labor", "wage"))
        bills = np.exp(
            [log_materials_share(panel)[rows], capital + np.log(self.user_cost) - revenue, wage + labor - revenue]
        )
        b, cost = self.returns_to_scale * (bills / bills.sum(axis=0)).mean(axis=1), float(np.median(bills.sum(axis=0)))
        notes = []
        if not 0.3 < cost < 1.5 or b.min() < 0.005 * self.returns_to_scale:
            shares = ", ".join(f"{name} {np.median(bill):.1%}" for name, bill in zip(inputs.names, bills, strict=True))
            remedy = "Check that revenue, capital and wage × labor are in the same money."
            notes.append(Note("elasticities", f"Costs are an implausible share of revenue: {shares}.", remedy))
        params = dict(zip(inputs.names, b, strict=True))
        return Estimate(params, inputs.x @ b, {"markup": b[0] / bills[0]}, {"cost_over_revenue": cost}, notes)
