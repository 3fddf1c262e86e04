"""The quantities, prices and shifters that the CES model reads from a panel, as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import within
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.labor import check_labor_share
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import labor_is_bill
from revprod_engine.panel.shares import MATERIALS_SHARE, as_percent, median_share

_OTHERS = ("capital", "labor", "materials", "wage", "materials_price", "productivity_shifter")
_COST_SHARE = (0.1, 1.5)  # the plausible range of the median firm's labor and materials costs over its revenue
_SAME_BILL = 0.05  # the largest median log difference at which two measures of a cost or of revenue agree
_BILLS = (
    "Check that wage × labor, materials price × materials and output price × quantity are amounts in one currency, "
    "and that each price was read correctly as logs or levels."
)


def needed_roles(panel: Panel) -> tuple[str, ...]:
    others = (_pay_role(panel) if role == "wage" else role for role in _OTHERS)
    return (*_output_roles(panel), *others, *filter(panel.has, ["demand_shifter"]))


def _pay_role(panel: Panel) -> str:
    """Return the role from which the wage is read.

    Without a wage column, the wage is the wage bill over labor, unless the wage bill is itself the measure of labor.
    """
    derived = panel.has("wage_bill") and not panel.has("wage") and not labor_is_bill(panel.columns)
    return "wage_bill" if derived else "wage"


def _output_roles(panel: Panel) -> tuple[str, str]:
    """Return the two roles that give quantity and price, starting with the one that measures output.

    Any two of quantity, output price and revenue give the third.
    """
    if panel.has("revenue") and not (panel.has("quantity") and panel.has("output_price")):
        return "revenue", "quantity" if panel.has("quantity") else "output_price"
    return "quantity", "output_price"


@dataclass(frozen=True)
class Observed:
    """The n usable rows in the user's units: each array is (n,), and in logs except for the shifters."""

    inputs: Inputs
    quantity: Floats
    output_price: Floats
    capital: Floats
    labor: Floats
    materials: Floats
    wage: Floats
    materials_price: Floats
    productivity_shifter: Floats
    demand_shifter: Floats | None = None

    @classmethod
    def select(cls, panel: Panel) -> "Observed":
        roles, (output, other) = needed_roles(panel), _output_roles(panel)
        if len(panel.names("demand_shifter")) > 1:
            raise RevprodError("The CES model takes one numeric demand shifter. Map only one such column.")
        inputs = Inputs.select(panel, roles, Output(output, gross=True))
        values = {role: panel.values(panel.names(role)[0])[inputs.rows] for role in roles}
        if "revenue" in values:
            derived = "output_price" if "quantity" in values else "quantity"
            values[derived] = values.pop("revenue") - values[other]
        if "wage_bill" in values:
            values["wage"] = values.pop("wage_bill") - values["labor"]
        return cls(inputs, **values)

    @property
    def now(self) -> Ints:
        """The positions of the rows whose firm is also observed in the previous year."""
        return self.inputs.now

    @cached_property
    def before(self) -> Ints:
        return self.now - 1

    @cached_property
    def years(self) -> Ints:
        """The year of each row that has a lag, numbered from 0."""
        return self.inputs.years[self.now]

    @cached_property
    def firm_starts(self) -> Ints:
        """The position of each firm's first row, among the rows that have a lag."""
        return np.flatnonzero(np.diff(self.inputs.panel.firm_code[self.inputs.rows[self.now]], prepend=-1))

    @cached_property
    def input_ratio(self) -> Floats:
        return self.materials - self.labor

    @cached_property
    def price_ratio(self) -> Floats:
        return self.materials_price - self.wage

    @cached_property
    def log_bills(self) -> Floats:
        """The log of the wage and materials bills together, divided by the materials bill."""
        return np.logaddexp(0, -self.input_ratio - self.price_ratio)

    @cached_property
    def log_cost_share(self) -> Floats:
        """The log of the wage and materials bills together, divided by revenue."""
        return self.materials_price + self.materials + self.log_bills - self.output_price - self.quantity

    def varies(self, values: Floats) -> bool:
        """Return whether a variable, given for the rows that have a lag, differs between firms in the same year."""
        return bool(within(values, self.years).std() > 1e-6)

    def notes(self) -> list[Note]:
        """Return warnings where prices times quantities do not look like the firm's actual costs and revenue."""
        panel, causes = self.inputs.panel, []
        share = np.exp(np.clip(np.median(self.log_cost_share), -600, 600))
        if not _COST_SHARE[0] < share < _COST_SHARE[1]:
            causes.append(f"The median firm's wage and materials bills are {share:.3g} times its revenue.")
        revenue = self.output_price + self.quantity
        materials = median_share(self.materials_price + self.materials - revenue)
        if not MATERIALS_SHARE[0] <= materials <= MATERIALS_SHARE[1]:
            causes.append(
                f"The materials share (materials price × materials ÷ revenue) is {as_percent(materials)} for the "
                "median firm, which is implausible. Materials may be recorded as spending, or in different "
                "units from their price."
            )
        bills = {
            "revenue": ("Output price × quantity", revenue),
            "wage_bill": ("Wage × labor", self.wage + self.labor),
            "materials_cost": ("Materials price × materials", self.materials_price + self.materials),
        }
        for role, (label, bill) in bills.items():
            gaps = np.abs(panel.values(role)[self.inputs.rows] - bill) if panel.has(role) else np.empty(0)
            if np.isfinite(gaps).any() and np.median(gaps[np.isfinite(gaps)]) > _SAME_BILL:
                causes.append(f"{label} differs from the column {panel.columns[role]!r}, which is not used.")
        of_panel = np.full(len(panel), np.nan)
        of_panel[self.inputs.rows] = revenue
        labor = check_labor_share(panel, of_panel, "revenue", _pay_role(panel))
        on_bills = [Note("data", cause, _BILLS, code="inconsistent_costs") for cause in causes]
        return [*labor, *on_bills, *_price_reading_notes(panel)]


def _price_reading_notes(panel: Panel) -> list[Note]:
    """Say whether each price was read as logs or as levels, since its values alone seldom show which is right."""
    read = panel.recipe.get("logs", {})
    names = map(panel.columns.get, (_pay_role(panel), "materials_price", "output_price"))
    words = [f"{name!r} as {'logs' if read[name] else 'levels'}" for name in names if name in read]
    cause = f"The price columns were read as follows: {', '.join(words)}."
    remedy = "Check this, because every estimate depends on it."
    return [Note("data", cause, remedy, "info", code="price_logs_or_levels")] if words else []
