"""Labor's cost, from a wage bill or from a wage rate, and the check that its share of output is plausible."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from revprod_engine.base.notes import Note
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import listed
from revprod_engine.panel.shares import as_percent, median_share

_PLAUSIBLE = {"revenue": (0.01, 1.0), "value added": (0.05, 1.5)}  # bounds on the median firm's labor share
FEWEST_ROWS = 20  # needed to estimate how pay varies with firm size


@dataclass(frozen=True)
class Pay:
    """A column of pay under both interpretations: as pay per worker (`wage`), and as a total (`wage_bill`)."""

    output: str  # "revenue" or "value added"
    shares: dict[str, float]  # the median firm's labor share in each role, NaN if it is not known
    shape: str | None  # the role implied by how pay varies with firm size, which does not depend on units

    @classmethod
    def of(cls, pay: Floats, labor: Floats | None, output: Floats, name: str) -> Self:
        """Compute both interpretations from arrays in logs. `name` is "revenue" or "value added"."""
        with np.errstate(invalid="ignore"):
            rate = np.nan if labor is None else median_share(pay + labor - output)
            return cls(
                name, {"wage": rate, "wage_bill": median_share(pay - output)}, _role_from_size(pay, labor, output)
            )

    def plausible(self, role: str) -> bool:
        low, high = _PLAUSIBLE[self.output]
        return low <= self.shares[role] <= high

    @property
    def role(self) -> str | None:
        """The role that the data indicate, or None if they are ambiguous."""
        fitting = [role for role in self.shares if self.plausible(role)]
        return self.shape or (fitting[0] if len(fitting) == 1 else None)


def _role_from_size(pay: Floats, labor: Floats | None, output: Floats) -> str | None:
    """Return the role implied by how pay varies with firm size, or None if that is unclear.

    A wage bill is roughly proportional to size, while a wage rate barely varies with it. The correct interpretation
    also gives the less dispersed labor share.
    """
    size = output if labor is None else labor
    known = np.isfinite(pay) & np.isfinite(size) & np.isfinite(output)
    pay, size, output = pay[known], size[known], output[known]
    if len(pay) < FEWEST_ROWS or size.std() < 0.1:
        return None
    slope = np.cov(pay, size)[0, 1] / size.var(ddof=1)
    as_bill, as_rate = np.std(pay - output), np.std(pay + size - output)
    if slope > 0.6 and as_bill < as_rate:
        return "wage_bill"
    return "wage" if slope < 0.1 or (slope < 0.35 and as_rate < as_bill) else None


def pay_role(panel: Panel) -> str:
    """Return the role that labor's cost is taken from."""
    return "wage_bill" if panel.has("wage_bill") else "wage"


def has_labor_cost(panel: Panel) -> bool:
    """Return whether labor's cost is known. A single wage rate is not enough for several kinds of labor."""
    return panel.has("wage_bill") or (panel.has("wage") and len(panel.names("labor")) == 1)


def log_total(parts: list[Floats]) -> Floats:
    """Return the log of a sum, from the logs of its parts. It is missing where any part is missing."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.logaddexp.reduce(parts, axis=0))


def log_workers(panel: Panel) -> Floats:
    """Return the log of the sum of all kinds of labor."""
    return log_total([panel.values(name) for name in panel.names("labor")])


def log_labor_cost(panel: Panel) -> Floats:
    """Return the log of the wage bill: its own column if there is one, and otherwise the wage times labor."""
    with np.errstate(invalid="ignore"):
        return panel.values("wage_bill") if panel.has("wage_bill") else panel.values("wage") + log_workers(panel)


def check_labor_share(panel: Panel, output: Floats, name: str, role: str | None = None) -> list[Note]:
    """Return a warning, with the likely cause, if labor's share of this log output is implausible.

    `name` is "revenue" or "value added", and `role` is the one that the model takes labor's cost from.
    """
    role = role or pay_role(panel)
    counted = panel.has("labor") and panel.columns["labor"] != panel.columns[role]
    pay = Pay.of(panel.values(role), log_workers(panel) if counted else None, output, name)
    column, other = panel.columns[role], "wage" if role == "wage_bill" else "wage_bill"
    mistaken = pay.role == other and (pay.plausible(other) or not pay.plausible(role))
    if np.isnan(pay.shares[role]) or (pay.plausible(role) and not mistaken):
        return []
    workers = " + ".join(map(repr, listed(panel.columns.get("labor"))))
    cost = repr(column) if role == "wage_bill" else f"{column!r} × {workers}"
    cause = f"The labor share, {cost} over {name}, is {as_percent(pay.shares[role])} for the median firm"
    if mistaken:
        kind = "a total wage bill, not pay per worker" if role == "wage" else "pay per worker, not a total wage bill"
        cause += f": {column!r} looks like {kind}."
        remedy = (
            f"If so, map {column!r} to the role {other}. Until then, markups and cost shares that use it are wrong."
        )
    else:
        cause += ", which is implausible: the units seem to differ."
        period = ", and that the wage is a year's pay for one unit of labor" if role == "wage" else ""
        remedy = (
            f"Check that {column!r} is in the same currency unit as output and was correctly read as logs or "
            f"levels{period}."
        )
    code = "wrong_pay_role" if mistaken else "implausible_labor_share"
    # Do not repeat a warning that `read_panel` has already given.
    return [] if any(note.code == code for note in panel.notes) else [Note("data", cause, remedy, code=code)]


def check_wage(panel: Panel) -> list[Note]:
    """Return a warning if the column in the role `wage` looks like a wage bill."""
    role = next(filter(panel.has, ("revenue", "value_added")), None)
    if role is None or not (panel.has("wage") and panel.has("labor")) or panel.has("wage_bill"):
        return []
    output, name = panel.values(role), role.replace("_", " ")
    is_bill = Pay.of(panel.values("wage"), log_workers(panel), output, name).role == "wage_bill"
    return check_labor_share(panel, output, name) if is_bill else []
