"""Materials' share of revenue, from whichever columns a panel has, and the check that it is plausible."""

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.panel.panel import Panel

_USUAL, _LOWEST, _HIGHEST = 0.5, 0.03, 1.2  # the median firm's materials share
MATERIALS_SHARE = (_LOWEST, _HIGHEST)
_JUMP = np.log(30)
ROUNDING = 1e-10  # shares this close are equal: a change of currency unit alters their last digits
MAD_TO_SD = 1.4826  # the standard deviation of a normal distribution, in median absolute deviations


def median_share(log_shares: Floats) -> float:
    """Return the median of the shares that are known and positive, or NaN if there are none."""
    known = log_shares[np.isfinite(log_shares)]
    return float(np.exp(np.clip(np.median(known), -600, 600))) if len(known) else np.nan


def as_percent(share: float) -> str:
    """Format a share as a percentage for a message, even if it is extremely large or small."""
    return f"{share:,.0%}" if 0.1 <= share < 1e6 else f"{100 * share:.2g}%"


def cost_role(panel: Panel) -> str:
    """Return the role that holds spending on materials."""
    return "materials_cost" if panel.has("materials_cost") else "materials"


def share_roles(panel: Panel) -> tuple[str, ...]:
    """Return the roles from which the materials share is computed."""
    return ("materials_share",) if panel.has("materials_share") else ("revenue", cost_role(panel))


def log_cost_ratio(panel: Panel) -> Floats:
    """Return the log of spending on materials over revenue. It is not finite unless both are positive."""
    with np.errstate(invalid="ignore"):
        return panel.values(cost_role(panel)) - panel.values("revenue")


def log_materials_share(panel: Panel) -> Floats:
    """Return the log materials share: from its own column if there is one, and otherwise from spending and revenue."""
    return panel.values("materials_share") if panel.has("materials_share") else log_cost_ratio(panel)


def outlying_shares(panel: Panel, among: Bools, limit: float) -> Bools:
    """Flag the rows `among` whose log share is over `limit` robust standard deviations from the year's median."""
    outlying = np.zeros(len(panel), bool)
    if not among.any():
        return outlying
    distance = log_materials_share(panel)[among]
    years = panel.year[among]
    for year in np.unique(years):
        distance[years == year] -= np.median(distance[years == year])
    robust_sd = MAD_TO_SD * np.median(np.abs(distance))
    if robust_sd > ROUNDING:  # if most shares equal their year's median, there is no spread to measure the others by
        outlying[among] = np.abs(distance) > limit * robust_sd + ROUNDING
    return outlying


def outlier_rule(limit: float) -> str:
    """Return the reason that the table of dropped rows gives for `outlying_shares`."""
    return f"materials share over {limit:g} robust standard deviations from the year's median"


def units_gap(panel: Panel) -> int:
    """Return the power of ten by which materials seem too large relative to revenue, or 0 if the units agree."""
    share = median_share(log_cost_ratio(panel))
    if np.isnan(share) or _LOWEST <= share < 3:
        return 0
    power = float(np.log10(share / _USUAL))
    # Thousands and millions are far likelier units than the neighboring powers of ten.
    return 3 * round(power / 3) if abs(power) > 2.2 and abs(power - 3 * round(power / 3)) < 0.8 else round(power)


def check_shares(panel: Panel) -> tuple[Note, ...]:
    """Return a warning if the materials share is so implausible that the units probably differ."""
    role = cost_role(panel)
    if not (panel.has("revenue") and panel.has(role)):
        return ()
    ratios = log_cost_ratio(panel)
    known = np.isfinite(ratios)
    if not known.any():
        return ()
    shares = pd.Series(ratios[known])
    if panel.has("materials_share"):
        return _own_share(panel, shares.to_numpy() - panel.values("materials_share")[known])
    middle = float(np.clip(shares.median(), -600, 600))
    share, top, bottom = np.exp(middle), panel.columns[role], panel.columns["revenue"]
    if _LOWEST <= share <= _HIGHEST:
        by_year = shares.groupby(panel.year[known]).agg(["median", "size"])
        odd = by_year.index[((by_year["median"] - middle).abs() > _JUMP) & (by_year["size"] >= 5)]
        cause = (
            f"In {', '.join(map(str, odd))}, the ratio of {top!r} to {bottom!r} is over 30 times larger or smaller "
            "than in the other years: the units seem to change."
        )
        return (
            (Note("data", cause, "Express every year in the same currency unit.", code="units_change"),)
            if len(odd)
            else ()
        )
    cause = f"For the median firm, {top!r} is {share:.3g} times {bottom!r}, where 0.2 to 0.8 is usual."
    if not (power := abs(units_gap(panel))):
        remedy = "Check that the two are in the same units and not swapped, and that revenue is not value added."
        return (Note("data", cause, remedy, code="implausible_materials_share"),)
    factor = f"{10**power:,}" if power < 13 else f"1e{power}"
    remedy = (
        f"{'Divide' if share > 1 else 'Multiply'} {top!r} by {factor} if the units do differ. If it is a physical "
        "quantity, map a column to the role materials_cost or materials_share."
    )
    cause += f" They seem to be in different units, by a factor of about {factor}."
    return (Note("data", cause, remedy, code="implausible_materials_share"),)


def _own_share(panel: Panel, gaps: Floats) -> tuple[Note, ...]:
    """Return a note if the share column differs from materials over revenue, since the choice affects estimates."""
    if not (np.abs(gaps[np.isfinite(gaps)]) > 0.01).any():
        return ()
    cause = (
        f"The materials share comes from {panel.columns['materials_share']!r}, which differs from materials divided "
        "by revenue. That is expected if the share is in current prices, and materials and revenue are deflated."
    )
    remedy = "Leave the role materials_share out to use that ratio instead."
    return (Note("data", cause, remedy, "info", code="materials_share_differs"),)
