"""Elasticities and markups from inputs' shares of cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.base.settings import setting
from revprod_engine.methods.classical.estimate import Estimate
from revprod_engine.methods.classical.model import ClassicalModel
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.further_inputs import is_money
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.labor import check_labor_share, has_labor_cost, log_labor_cost, log_workers, pay_role
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import listed
from revprod_engine.panel.shares import as_percent, log_materials_share, share_roles

_CAPITAL_SHARE = (0.002, 1.0)  # the plausible range of the median firm's capital cost divided by revenue
_FURTHER_SHARE = (0.001, 1.0)  # the same for a further input


@dataclass(frozen=True, kw_only=True)
class CostShareModel(ClassicalModel):
    """Elasticities from the inputs' shares of total cost: the index number approach, which runs no regression.

    A firm that minimizes cost spends on each input in proportion to its output elasticity. The elasticities are
    therefore mean cost shares times the returns to scale. A firm's markup is the materials elasticity divided by its
    materials share of revenue. It needs revenue, materials, capital, and either a wage bill or one labor column with
    a wage. Several labor columns that share one wage bill are added up. Each further input, such as energy, must
    be the spending on it, in the same money as revenue.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.CostShareModel(user_cost=0.1).fit(rp.simulate("gross-output", seed=1).panel)
    >>> result.params.round(1).to_dict()
    {'materials': 0.5, 'capital': 0.2, 'labor': 0.3}
    """

    name = "cost-share"
    rank = 4
    title = "cost shares"
    design = "gross-output"
    _advice_on_unused: ClassVar[Mapping[str, str]] = {  # it takes neither states nor controls
        "energy": "To give energy a coefficient, map the spending on it to the role inputs."
    }
    _always_output_elasticities = True

    user_cost: float = setting(
        0.12,
        "User cost of capital",
        "The yearly cost of a unit of capital, which is interest plus depreciation.",
        between=(0.01, 1.0),
    )
    returns_to_scale: float = setting(
        1.0,
        "Returns to scale",
        "The sum of the elasticities. Cost shares do not identify it, so you must assume a value.",
        between=(0.1, 3.0),
    )

    def idle_settings(self) -> tuple[str, ...]:
        return ("states_are_inputs",)

    def measure(self, panel: Panel) -> Output:
        return Output.choose(panel, "gross_output")

    def roles(self, panel: Panel) -> tuple[str, ...]:
        inputs = (role for role in super().roles(panel) if role not in ("controls", "states"))
        return tuple(
            dict.fromkeys(
                (*inputs, "revenue", *([pay_role(panel)] if self.measure(panel).labor else []), *share_roles(panel))
            )
        )

    @property
    def _needs_panel(self) -> bool:
        return False

    def sample_shortfall(self, panel: Panel) -> str:
        if has_labor_cost(panel) or not panel.has("labor"):
            return ""
        return "There are several labor columns but only one wage, so the cost of labor is unknown."

    def _estimate(self, inputs: Inputs, resume: Floats | None) -> Estimate:
        panel, rows = inputs.panel, inputs.rows
        if problem := self.sample_shortfall(panel):
            raise RevprodError(
                f"{problem} Map one column with all workers to labor, or map their total pay to wage_bill."
            )
        revenue, labor = panel.values("revenue")[rows], inputs.output.labor
        rent = panel.values("capital")[rows] + np.log(self.user_cost * min(panel.period_length, 1))
        pay = [log_labor_cost(panel)[rows] - revenue] if labor else []
        further = [panel.values(name)[rows] - revenue for name in panel.names("inputs")]
        bills = np.exp([log_materials_share(panel)[rows], rent - revenue, *pay, *further])
        names = [*inputs.output.input_roles(), *panel.parameter_names("inputs")]
        b, cost = self.returns_to_scale * (bills / bills.sum(axis=0)).mean(axis=1), float(np.median(bills.sum(axis=0)))
        notes = check_labor_share(panel, panel.values("revenue"), "revenue") if labor else []
        notes += _check_capital_share(panel, float(np.median(bills[inputs.capital])))
        notes += _spending_notes(panel, np.median(bills[len(bills) - len(further) :], axis=1))
        if "capital_cost" in panel.columns:
            notes.append(_unused_capital_cost(panel, self.user_cost))
        if not isinstance(kinds := panel.columns.get("labor", ""), str):
            cause = (
                f"Labor is the sum of {in_a_sentence(map(repr, kinds))}, since they share one wage bill. Its "
                "elasticity is split between them in proportion to their size, as if all were paid the same wage."
            )
            remedy = "Check that these columns are in the same unit, such as workers."
            notes.append(Note("elasticities", cause, remedy, "info", code="labor_summed"))
        if not 0.3 < cost < 1.5 or b[: len(b) - len(further)].min() < 0.005 * self.returns_to_scale:
            shares = ", ".join(f"{name} {np.median(bill):.1%}" for name, bill in zip(names, bills, strict=True))
            cause = f"Costs are an implausible share of revenue: {shares}."
            remedy = "Check that revenue, capital and the cost of labor are in the same currency and units."
            notes.append(Note("elasticities", cause, remedy, code="implausible_cost_shares"))
        elasticities, contribution = list(b[:2]), inputs.x[:, :2] @ b[:2]
        mean = b[0] * inputs.means["materials"] + b[1] * inputs.means["capital"]
        if labor:
            workers = log_workers(panel)[rows]
            elasticities += [b[2] * np.exp(panel.values(name)[rows] - workers).mean() for name in panel.names("labor")]
            contribution += b[2] * (workers - workers.mean())
            mean += b[2] * workers.mean()
        for place, elasticity in enumerate(b[len(b) - len(further) :], inputs.labor.stop):
            elasticities.append(elasticity)
            contribution += elasticity * inputs.x[:, place]
            mean += elasticity * inputs.means[inputs.names[place]]
        params = dict(zip(inputs.names, elasticities, strict=True))
        markup = params["materials"] / bills[inputs.names.index("materials")]
        diagnostics = {"cost_over_revenue": cost}
        return Estimate(params, contribution, {"markup": markup}, diagnostics, notes, mean_contribution=float(mean))


def _spending_notes(panel: Panel, shares: Floats) -> list[Note]:
    """Say that each further input is treated as spending, with a warning if its name or median share leaves a doubt."""
    notes = []
    for name, share in zip(listed(panel.columns.get("inputs")), shares, strict=True):
        cause = (
            f"Column {name!r} is taken as the spending on that input, which is {as_percent(float(share))} of revenue "
            "for the median firm."
        )
        remedy = "Check that it is a yearly cost in the same units as revenue, and not a quantity or a stock."
        plausible = is_money(name, panel.columns) and _FURTHER_SHARE[0] <= share <= _FURTHER_SHARE[1]
        notes.append(Note("elasticities", cause, remedy, "info" if plausible else "warning", code="input_as_spending"))
    return notes


def _check_capital_share(panel: Panel, share: float) -> list[Note]:
    if _CAPITAL_SHARE[0] <= share <= _CAPITAL_SHARE[1]:
        return []
    name = panel.columns["capital"]
    cause = (
        f"The capital share of revenue, with the user cost times {name!r} as the cost of capital, is "
        f"{as_percent(share)} for the median firm. That is implausible, and suggests that the units differ."
    )
    remedy = f"Check that {name!r} is the value of the capital stock, in the same currency and units as revenue."
    return [Note("data", cause, remedy, code="implausible_capital_share")]


def _unused_capital_cost(panel: Panel, user_cost: float) -> Note:
    ratios = panel.values("capital_cost") - panel.values("capital")
    cause = (
        f"The cost of capital is assumed to be {user_cost:.0%} of the capital stock, and column "
        f"{panel.columns['capital_cost']!r} is not used."
    )
    if len(known := ratios[np.isfinite(ratios)]):
        cause += f" That column is {as_percent(float(np.exp(np.median(known))))} of the stock for the median firm."
    remedy = "If you trust that column, set the user cost of capital to its share of the stock."
    return Note("elasticities", cause, remedy, "info", code="user_cost_assumed")
