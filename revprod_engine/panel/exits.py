"""Distinguishing the rows of operating firms from those of closed firms, which may continue as zeros or blanks."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import OUTPUTS

FLOWS = (*OUTPUTS, "materials", "materials_cost", "labor", "wage_bill", "energy", "investment")


def _logs(panel: Panel, roles: Iterable[str]) -> Floats:
    """Return the log values of these roles, as an array of shape (columns, rows)."""
    return np.array([panel.values(name) for role in roles for name in panel.names(role)]).reshape(-1, len(panel))


def is_operating(panel: Panel) -> Bools:
    """Return a mask of the rows in which the firm produces, buys or employs anything.

    Prices, ages and controls are often filled in for closed firms, so they do not show that a firm operates. Capital
    can stay on the books after a firm closes, so it counts only if output is not zero.
    """
    idle = np.isneginf(_logs(panel, OUTPUTS)).any(axis=0)
    flows, capital = (np.isfinite(_logs(panel, roles)).any(axis=0) for roles in (FLOWS, ["capital"]))
    return np.asarray(flows | (capital & ~idle))


def without_placeholders(panel: Panel) -> Panel:
    """Return the panel with true zeros where a file in logs has 0 for a closed firm's output and inputs.

    Files that use log(1 + x) have such rows. Read as logs, they would describe a firm with one unit of everything.
    """
    if not (_logs(panel, ["capital"]) == 0).any():
        return panel
    roles = (*FLOWS, "capital")
    logs = _logs(panel, roles)
    filler = ((logs == 0).sum(axis=0) >= 3) & ((logs == 0) | ~np.isfinite(logs)).all(axis=0)
    # A year in which every row is 0 is the base year of index numbers, unless it is the panel's last year.
    filler &= np.isin(panel.year, panel.year[~filler]) | (panel.year == panel.years[-1])
    if not filler.any():
        return panel
    data = panel.data.copy()
    data.loc[filler, [name for role in roles for name in panel.names(role)]] = -np.inf
    return replace(panel, data=data)
