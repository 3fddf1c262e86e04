"""Telling a closed firm's rows, which may go on as zeros or blanks, from those of a living one."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import OUTPUTS

FLOWS = (*OUTPUTS, "materials", "materials_cost", "labor", "wage_bill", "energy", "investment")


def _logs(panel: Panel, roles: Iterable[str]) -> Floats:
    """(columns, rows)"""
    return np.array([panel.values(name) for role in roles for name in panel.names(role)]).reshape(-1, len(panel))


def is_operating(panel: Panel) -> Bools:
    """The rows in which the firm makes, buys or employs anything.

    Prices, ages and controls are often filled in for closed firms, so they are no sign of life. Capital lingers on the
    books, and counts only if output is blank rather than zero.
    """
    idle = np.isneginf(_logs(panel, OUTPUTS)).any(axis=0)
    flows, capital = (np.isfinite(_logs(panel, roles)).any(axis=0) for roles in (FLOWS, ["capital"]))
    return np.asarray(flows | (capital & ~idle))


def without_placeholders(panel: Panel) -> Panel:
    """The panel with true zeros where a file in logs has 0 for a closed firm's output and inputs, as log(1 + x) does.

    Read as logs, those rows would be a firm with one unit of everything.
    """
    if not (_logs(panel, ["capital"]) == 0).any():
        return panel
    roles = (*FLOWS, "capital")
    logs = _logs(panel, roles)
    filler = ((logs == 0).sum(axis=0) >= 3) & ((logs == 0) | ~np.isfinite(logs)).all(axis=0)
    # Indices are 1 in their base year, for every firm.
    filler &= np.isin(panel.year, panel.year[~filler]) | (panel.year == panel.years[-1])
    if not filler.any():
        return panel
    data = panel.data.copy()
    data.loc[filler, [name for role in roles for name in panel.names(role)]] = -np.inf
    return replace(panel, data=data)
