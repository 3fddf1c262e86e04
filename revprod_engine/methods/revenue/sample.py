"""The revenue estimator's sample: the cleaning rules, and the arrays of firms with enough consecutive years."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.core.growth import NO_PRICE_INDEX
from revprod_engine.core.yearly import Weights
from revprod_engine.methods.revenue.basis import Points, Surface, shifter_terms
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.shifters import (
    characteristic_role,
    demand_shifters,
    exogenous_roles,
    in_standard_units,
    terms_of,
)
from revprod_engine.numerics.arrays import Bools, Floats, Ints
from revprod_engine.numerics.calendar import moved, period_name
from revprod_engine.panel.labor import has_labor_cost, pay_role
from revprod_engine.panel.output import NO_LABOR, Output
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import ROLES, labor_is_bill, listed
from revprod_engine.panel.sample import Sample
from revprod_engine.panel.shares import ROUNDING, log_materials_share, outlier_rule, outlying_shares, share_roles

OUTLYING = 4.0  # robust standard deviations of the log materials share
MOST_DROPPED_REVENUE = 0.1  # growth gets a warning if dropped rows hold more than this share of a year's revenue
IMPOSSIBLE_SHARE = "materials cost as much as revenue or more"


def needed_roles(panel: Panel, settings: RevenueSettings) -> tuple[str, ...]:
    roles = ["revenue", *Output.choose(panel, "gross_output").input_roles(), *share_roles(panel)]
    roles += [*exogenous_roles(panel, settings), settings.instrument]
    if role := characteristic_role(panel, settings):
        roles += [role, *filter(panel.has, ["characteristic_instrument"])]
    if settings.flexible_labor != "none":
        roles += ["labor", pay_role(panel)] if settings.flexible_labor == "wage" else ["labor"]
    return tuple(dict.fromkeys(roles + ["materials_price"] * settings.regional_prices))


def require_columns(panel: Panel, settings: RevenueSettings) -> None:
    """Raise an error if the panel has the required roles, but its columns conflict with the settings."""
    if settings.flexible_labor in ("wage", "wage_bill"):
        if not has_labor_cost(panel) or len(panel.names("labor")) > 1:
            raise RevprodError(
                f"flexible_labor={settings.flexible_labor!r} needs one labor column, and its wage or wage bill. Map "
                "those, or use flexible_labor='lags'."
            )
        if settings.flexible_labor == "wage" and labor_is_bill(panel.columns):
            raise RevprodError(
                "Labor is measured by the wage bill, so wages are unknown. Use flexible_labor='wage_bill'."
            )
    if settings.technology == "nonseparable" and exogenous_roles(panel, settings):
        raise RevprodError(
            "A nonseparable technology cannot be combined with shifters, whose effects it would attribute to the "
            "input mix. Choose another technology, or leave the shifters out (shifters='none')."
        )


def input_names(panel: Panel) -> list[str]:
    """Return the names under which the output elasticities appear among the parameters."""
    return ["materials", "capital", *panel.parameter_names("labor")]


def screen(panel: Panel, settings: RevenueSettings) -> Sample:
    """Drop rows that cannot be used, then impossible materials shares, then each year's extreme ones."""
    sample = Sample(panel, needed_roles(panel, settings))
    share = log_materials_share(panel)
    sample.drop(share > -ROUNDING, IMPOSSIBLE_SHARE)
    if settings.trim == "outliers":
        # The largest firms have the most extreme shares, so trimming a fixed fraction would bias β and growth.
        extreme = outlying_shares(panel, sample.kept, OUTLYING)
    else:
        extreme = np.zeros(len(panel), bool)
        for year in panel.years if settings.trim else ():
            if len(rows := np.flatnonzero(sample.kept & (panel.year == year))):
                extreme[rows] = _in_tails(share[rows], settings.trim)
    sample.drop(extreme, trimming_rule(settings.trim))
    return sample


def _in_tails(shares: Floats, trim: float) -> Bools:
    """Return whether each of one year's log shares is in the lowest or highest fraction `trim`, as in the paper."""
    ordered = np.sort(shares)
    cut = int(np.ceil(trim * (len(shares) - 1) - ROUNDING))
    return (shares < ordered[cut] - ROUNDING) | (shares > ordered[-1 - cut] + ROUNDING)


def trimming_rule(trim: float | str) -> str:
    if isinstance(trim, str):
        return outlier_rule(OUTLYING)
    return f"materials share in the year's top or bottom {100 * trim:g}%"


def window_ends(sample: Sample, span: int) -> Ints:
    """Return the rows that end a spell of `span` consecutive years in which the firm passes the cleaning rules."""
    previous = sample.panel.previous(sample.kept)
    rows = np.flatnonzero(sample.kept)
    for lag in range(span - 1):
        rows = rows[previous[rows - lag] >= 0]
    return rows


def window_sizes(sample: Sample, span: int) -> pd.Series:
    """Return the number of firms whose spell of `span` years ends in each year, for the years that have any."""
    years, firms = np.unique(sample.panel.year[window_ends(sample, span)], return_counts=True)
    return pd.Series(firms, index=pd.Index(years, name="year"), name="firms")


def firms_needed(sample: Sample, settings: RevenueSettings) -> int:
    """Return the minimum number of firms: at least three per coefficient of step 1, and two per one of step 2."""
    shifters = (sample.panel.values(name)[sample.kept] for name in demand_shifters(sample.panel, settings))
    shifted = 1 + 2 * (sum(shifter_terms(each).shape[1] for each in shifters) + (settings.characteristic == "demand"))
    terms = settings.revenue_knots + settings.revenue_degree + shifted
    if settings.rank_knots is None:
        first = terms * settings.rank_degree + 1
    else:
        first = terms * (settings.rank_knots + settings.rank_degree + 1)
    in_rank = settings.control_rank_knots + settings.control_rank_degree + 1
    return max(3 * first, 2 * ((settings.control_knots + settings.control_degree + shifted) * in_rank + 5))


@dataclass(frozen=True)
class Window:
    """The data of the n spells of consecutive years on which steps 1 and 2 are run.

    The spells all end in `year`, except in a joint fit. In an array of shape (2, n, …), the first axis is the lag: 0
    for the spell's last year, and 1 for the year before.
    """

    year: int
    rows: Ints  # (n,) positions in the panel of each spell's last year
    revenue: Floats  # (2, n)
    materials: Floats  # (2, n)
    instrument: Floats  # (2, n)
    fixed_inputs: Floats  # (2, n, inputs): capital, then labor
    share: Floats  # (n,) materials cost over revenue
    demand_shifter: Floats  # (2, n, terms): any characteristic that moves demand, then the exogenous shifters
    instrument_shifter: Floats  # the same, with the characteristic's instruments in its place
    prices: Floats  # (2, n, 0 or 1) of materials, where they differ by region
    productivity_shifter: Floats  # (n, 0 or 1), last year's

    def points(self, lag: int = 0) -> Points:
        return Points(self.materials[lag], self.demand_shifter[lag])

    def can_start_from(self, function: Surface) -> bool:
        """Return whether a function fitted to another sample has the same shifter terms, and so can start a search."""
        return bool(function.basis.shifter_terms == self.demand_shifter.shape[-1])

    def thinned(self, most: int) -> "Window":
        """Return at most `most` of the spells, evenly spaced in the panel's order, which is by firm size."""
        every = slice(None, None, -(-len(self.rows) // most))
        by_firm = ("rows", "share", "productivity_shifter")
        arrays = {name: value for name, value in vars(self).items() if name != "year"}
        return replace(self, **{name: x[every] if name in by_firm else x[:, every] for name, x in arrays.items()})

    def instrument_points(self, lag: int = 0) -> Points:
        return Points(self.instrument[lag], self.instrument_shifter[lag])


def select_windows(
    sample: Sample, settings: RevenueSettings, columns: Mapping[str, Floats] | None = None
) -> list[Window]:
    """Return a `Window` for the chosen year, or for every year with enough firms. `columns` replace the panel's."""
    ends, needed, panel = window_ends(sample, settings.span), firms_needed(sample, settings), sample.panel
    if settings.fit_kind.several_years:
        sizes = window_sizes(sample, settings.span)
        years = sizes.index[sizes >= needed].tolist() or [sizes.idxmax() if len(sizes) else panel.years[-1]]
    else:
        years = [panel.years[-1] if settings.year is None else _in_full(int(settings.year), panel)]
    windows = []
    for year in years:
        rows = ends[panel.year[ends] == year]
        if len(rows) < needed:
            raise RevprodError(too_few_firms(sample, settings.span, year, len(rows), needed))
        windows.append(window_of(panel, settings, year, rows, columns))
    return windows


def _start(panel: Panel, year: int, span: int) -> int:
    """Return the first period of a spell of `span` periods that ends in `year`."""
    return moved(year, (1 - span) * panel.step)


def _in_full(year: int, panel: Panel) -> int:
    """Expand a two-digit year such as 84 to 1984, if the panel's years were expanded when the file was read."""
    spellings = (year, 1900 + year, 2000 + year) if 0 <= year < 100 else ()
    return next((full for full in spellings if full in panel.years), year)


def window_of(
    panel: Panel,
    settings: RevenueSettings,
    year: int,
    rows: Ints,
    columns: Mapping[str, Floats] | None = None,
    shifters: Floats | None = None,
) -> Window:
    """Return the `Window` of the spells that end in these rows.

    `columns` replace the panel's own, and `shifters` replace the terms of the exogenous demand shifters. Both have a
    value for every row of the panel.
    """
    roles, both = needed_roles(panel, settings), rows - np.arange(2)[:, None]

    def column(name: str, back: int = 0) -> Floats:
        whole = columns[name] if columns and name in columns else panel.values(name)
        values = whole[both - back]
        if np.ptp(values, axis=1).min() < ROUNDING:
            raise RevprodError(
                f"{ROLES[name.split(':')[0]].label} is the same for every firm in one of the years "
                f"{_start(panel, year, settings.span)}–{year}, so its effect cannot be estimated. "
                "Check that the right column is mapped."
            )
        return values

    nothing, names = np.zeros((2, len(rows), 0)), demand_shifters(panel, settings)
    # One of several columns, such as a small region's dummy, may legitimately be constant in these years.
    found = [column(name) if len(names) == 1 else panel.values(name)[both] for name in names]
    own = known = terms_of(found, both.shape) if shifters is None else shifters[both]
    if role := characteristic_role(panel, settings):
        column(role)
    if settings.characteristic == "demand":
        characteristic = in_standard_units(panel, role)
        instruments = [characteristic[both - settings.span + 2]]
        if "characteristic_instrument" in roles:
            outside = in_standard_units(panel, "characteristic_instrument")
            instruments += [outside[both], outside[both - 1]]
        own, known = np.dstack([characteristic[both], own]), np.dstack([*instruments, own])
    return Window(
        year=year,
        rows=rows,
        revenue=column("revenue"),
        materials=column("materials"),
        instrument=column(settings.instrument, settings.span - 2),
        fixed_inputs=np.stack([column(name) for name in ("capital", *panel.names("labor"))], axis=-1),
        share=np.exp(log_materials_share(panel)[rows]),
        demand_shifter=own,
        instrument_shifter=known,
        prices=column("materials_price")[..., None] if settings.regional_prices else nothing,
        productivity_shifter=column("productivity_shifter")[1, :, None]
        if "productivity_shifter" in roles
        else nothing[0],
    )


def exclusions(sample: Sample, windows: list[Window], span: int) -> pd.Series:
    """Return, for each row of the panel that has no estimate, the reason why."""
    sample, years, rows = sample.copy(), sample.panel.year, np.arange(len(sample.panel))
    first, last = _start(sample.panel, windows[0].year, span), windows[-1].year
    ends, single = np.concatenate([window.rows for window in windows]), len(windows) == 1
    sample.drop((years < first) | (years > last), f"year outside {first}–{last}")
    unused = ~np.isin(rows, ends - np.arange(span)[:, None])
    sample.drop(unused, f"firm lacks a usable year of {first}–{last}" if single else f"in no window of {span} years")
    sample.drop(~np.isin(rows, ends), f"used only as a lag of {last}" if single else "used only as a lag")
    return sample.reasons()


def years_left_out(sample: Sample, windows: list[Window], settings: RevenueSettings) -> list[Note]:
    """Return a warning that names the years with too few firms to be estimated."""
    small = sorted(set(window_sizes(sample, settings.span).index) - {window.year for window in windows})
    if not (small and settings.fit_kind.several_years):
        return []
    cause = (
        f"These years are left out, because fewer than {firms_needed(sample, settings)} firms have the "
        f"{settings.span} consecutive years needed: {', '.join(map(str, small))}."
    )
    return [Note("data", cause, "Try fewer knots, which need fewer firms.", code="years_left_out")]


def sample_notes(sample: Sample, settings: RevenueSettings) -> list[Note]:
    panel, notes = sample.panel, [] if sample.panel.has("labor") else [NO_LABOR]
    for role in exogenous_roles(panel, settings):
        for name in listed(panel.columns[role]):
            cause = f"Column {name!r} is used as a {role.replace('_', ' ')}."
            notes.append(Note("data", cause, "Set the shifters to none to leave it out.", "info", "shifter_used"))
    if settings.fit_kind.several_years:
        notes += _dropped_revenue_notes(sample, settings.trim)
        if settings.growth_index == "laspeyres":
            cause = (
                "Growth of output and TFP is based on a chained Laspeyres index, which counts estimation error in "
                "firms' prices as inflation or deflation. The bias can be several percentage points a year."
            )
            remedy = "Use it only to replicate the paper. Otherwise, use the Törnqvist index."
            notes.append(Note("trends", cause, remedy, code="laspeyres_index"))
        if not panel.has("price_index"):
            notes.append(NO_PRICE_INDEX)
    return notes


def _dropped_revenue_notes(sample: Sample, trim: float | str) -> list[Note]:
    """Return a warning if dropped rows hold much revenue. The price index covers them, but growth does not."""
    panel = sample.panel
    rows = np.flatnonzero(
        np.isfinite(revenue := panel.values("revenue")) & np.isin(panel.year, panel.year[sample.kept])
    )
    years, place = np.unique(panel.year[rows], return_inverse=True)
    weights = Weights(place, len(years), revenue[rows])
    dropped = weights.mean(1.0 - sample.kept[rows])
    if dropped[worst := dropped.argmax()] <= MOST_DROPPED_REVENUE:
        return []
    cause = (
        f"Rows with {dropped[worst]:.0%} of the revenue of year {period_name(years[worst])} are dropped. Growth is "
        "measured on the other firms, so it may be far from that of the whole industry."
    )
    if weights.mean(1.0 * sample.dropped_by(trimming_rule(trim))[rows])[worst] < dropped[worst] / 2:
        remedy = "See why rows were dropped, and correct the data of the largest of those firms."
    elif isinstance(trim, str):
        remedy = (
            "Check the materials shares of those firms. If they are right, compare with a fit that trims nothing "
            "(trim=0)."
        )
    else:
        remedy = (
            "Trim only outliers, which keeps large firms unless their materials shares are extreme (trim='outliers')."
        )
    return [Note("trends", cause, remedy, code="revenue_left_out")]


def too_few_firms(sample: Sample, span: int, year: int | None, found: int, needed: int) -> str:
    """Return a message that says why a year cannot be estimated, and what to try. `year` is None for a joint fit."""
    panel, sizes = sample.panel, window_sizes(sample, span)
    years = panel.years
    if not any(all(_start(panel, last, lag + 1) in years for lag in range(span)) for last in years):
        return (
            f"The revenue estimator needs {span} consecutive years, and this panel has only "
            f"{', '.join(map(str, years)) or 'empty rows'}. Add earlier years to the file."
        )
    others = sizes[sizes >= needed]
    better = f"{others.idxmax()}, which has {others.max():,} firms" if len(others) else ""
    if year is not None and (year not in years or _start(panel, year, span) < years[0]):
        if year in years:
            why = f"it needs {_start(panel, year, span)}–{year}, and the panel covers {years[0]}–{years[-1]}"
        else:
            why = f"the panel covers {years[0]}–{years[-1]}, and has no rows for that year"
        first = moved(years[0], (span - 1) * panel.step)
        return f"The year {year} cannot be estimated: {why}. Choose {better or f'a year from {first} on'}."
    if year is None:
        message = f"Only {found:,} spells of {span} consecutive years are usable, and these splines need {needed}. "
    else:
        message = (
            f"Only {found:,} firms have all of {_start(panel, year, span)}–{year}, and these splines need {needed}. "
        )
        if not better and sizes.sum() >= needed:
            better = f"the joint fit of all years, which has {sizes.sum():,} firm-years"
    message += f"Try fewer knots, or {better}." if better else "Try fewer knots or lower degrees, or add firms."
    if sample.kept.mean() < 0.5:
        rule, rows = sample.commonest_rule()
        message += f" Note that {rows:,} of {len(panel):,} rows were dropped because: {rule}."
        if rule == IMPOSSIBLE_SHARE:
            message += " Check that revenue and materials are in the same units."
    return message
