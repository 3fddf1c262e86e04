"""The firms that have all the years of a window, as arrays, and what is said of the others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.arrays import Floats, Ints
from revprod_engine.errors import RevprodError
from revprod_engine.notes import Note
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import ROLES
from revprod_engine.panel.sample import Sample
from revprod_engine.panel.shares import log_materials_share
from revprod_engine.revenue.basis import Points, shifter_terms
from revprod_engine.revenue.screening import (
    IMPOSSIBLE_SHARE,
    ROUNDING,
    firms_needed,
    needed_roles,
    window_ends,
    window_sizes,
)
from revprod_engine.revenue.settings import RevenueSettings


@dataclass(frozen=True)
class Window:
    """The n firms seen in a year and the years before it. The first axis of each array is the lag, 0 or 1."""

    year: int
    rows: Ints  # (n,) positions in the panel, in the window's own year
    revenue: Floats  # (2, n)
    materials: Floats  # (2, n)
    instrument: Floats  # (2, n)
    fixed_inputs: Floats  # (2, n, inputs): capital, then labor
    share: Floats  # (n,) materials cost over revenue
    demand_shifter: Floats  # (2, n, terms)
    productivity_shifter: Floats  # (n, 0 or 1), last year's

    def points(self, lag: int = 0) -> Points:
        return Points(self.materials[lag], self.demand_shifter[lag])

    def instrument_points(self, lag: int = 0) -> Points:
        return Points(self.instrument[lag], self.demand_shifter[lag])


def select_windows(sample: Sample, settings: RevenueSettings) -> list[Window]:
    """The chosen year's window, or every window that has enough firms."""
    ends, needed, panel = window_ends(sample, settings.span), firms_needed(sample, settings), sample.panel
    if isinstance(settings.year, str):
        sizes = window_sizes(sample, settings.span)
        years = sizes.index[sizes >= needed].tolist() or [sizes.idxmax() if len(sizes) else panel.years[-1]]
    else:
        years = [panel.years[-1] if settings.year is None else _in_full(settings.year, panel)]
    windows = []
    for year in years:
        rows = ends[panel.year[ends] == year]
        if len(rows) < needed:
            raise RevprodError(_too_few(sample, settings.span, year, len(rows), needed))
        windows.append(_window(panel, settings, year, rows))
    return windows


def _in_full(year: int, panel: Panel) -> int:
    """A user whose file says 84 may ask for 84, though the reader has made it 1984."""
    spellings = (year, 1900 + year, 2000 + year) if 0 <= year < 100 else ()
    return next((full for full in spellings if full in panel.years), year)


def _window(panel: Panel, settings: RevenueSettings, year: int, rows: Ints) -> Window:
    roles = needed_roles(panel, settings)

    def column(name: str, back: int = 0) -> Floats:
        values = panel.values(name)[rows - back - np.arange(2)[:, None]]
        if np.ptp(values, axis=1).min() < ROUNDING:
            raise RevprodError(
                f"{ROLES[name.split(':')[0]].label} is the same for every firm in a year of "
                f"{year - settings.span + 1}–{year}, so its effect cannot be estimated. "
                "Check that the right column is mapped."
            )
        return values

    nothing = np.zeros((2, len(rows), 0))
    return Window(
        year=year,
        rows=rows,
        revenue=column("revenue"),
        materials=column("materials"),
        instrument=column(settings.instrument, settings.span - 2),
        fixed_inputs=np.stack([column(name) for name in ("capital", *panel.names("labor"))], axis=-1),
        share=np.exp(log_materials_share(panel)[rows]),
        demand_shifter=shifter_terms(column("demand_shifter")) if "demand_shifter" in roles else nothing,
        productivity_shifter=column("productivity_shifter")[1, :, None]
        if "productivity_shifter" in roles
        else nothing[0],
    )


def exclusions(sample: Sample, windows: list[Window], span: int) -> pd.Series:
    """Why each row of the panel has no estimate."""
    sample, years, rows = sample.copy(), sample.panel.year, np.arange(len(sample.panel))
    first, last = windows[0].year - span + 1, windows[-1].year
    ends, single = np.concatenate([window.rows for window in windows]), len(windows) == 1
    sample.drop((years < first) | (years > last), f"year outside {first}–{last}")
    unused = ~np.isin(rows, ends - np.arange(span)[:, None])
    sample.drop(unused, f"firm lacks a usable year of {first}–{last}" if single else f"in no window of {span} years")
    sample.drop(~np.isin(rows, ends), "used only as a lag" + f" of {last}" * single)
    return sample.reasons()


def sample_notes(sample: Sample, windows: list[Window], settings: RevenueSettings) -> list[Note]:
    panel, notes = sample.panel, []
    for role in ("demand_shifter", "productivity_shifter"):
        if role in needed_roles(panel, settings):
            cause = f"Column {panel.columns[role]!r} is used as a {role.replace('_', ' ')}."
            notes.append(Note("data", cause, "Set the shifters to none to leave it out.", "info"))
    if isinstance(settings.year, str):
        if small := sorted(set(window_sizes(sample, settings.span).index) - {window.year for window in windows}):
            cause = f"Left out, with under {firms_needed(sample, settings)} firms: {', '.join(map(str, small))}."
            notes.append(Note("data", cause, "Fewer knots would need fewer firms."))
        if not panel.has("price_index"):
            cause = "Growth of output and TFP takes revenue as already deflated by the industry's own price index."
            notes.append(Note("trends", cause, "If it is not, map that index to the role price_index.", "info"))
    return notes


def _too_few(sample: Sample, span: int, year: int, found: int, needed: int) -> str:
    panel, sizes = sample.panel, window_sizes(sample, span)
    years = panel.years
    if not any(all(last - lag in years for lag in range(span)) for last in years):
        return (
            f"The revenue estimator needs {span} consecutive years, and this panel has only "
            f"{', '.join(map(str, years)) or 'empty rows'}. Add earlier years to the file."
        )
    others = sizes[sizes >= needed]
    better = f"{others.idxmax()}, which has {others.max():,} firms" if len(others) else ""
    if year not in years or year - span + 1 < years[0]:
        return (
            f"The year {year} cannot be estimated: it needs {year - span + 1}–{year}, and the panel covers "
            f"{years[0]}–{years[-1]}. Choose {better or f'a year from {years[0] + span - 1} on'}."
        )
    message = f"Only {found:,} firms have all of {year - span + 1}–{year}, and this sieve needs {needed}. "
    message += f"Try fewer knots, or {better}." if better else "Try fewer knots or lower degrees, or add firms."
    if sample.kept.mean() < 0.5:
        rule, rows = sample.commonest_rule()
        message += f" Note that {rows:,} of {len(panel):,} rows were dropped because: {rule}."
        if rule == IMPOSSIBLE_SHARE:
            message += " Check that revenue and materials are in the same units."
    return message
