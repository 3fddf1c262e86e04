"""Detecting interim statements that report year-to-date totals, and keeping the rows that cover a whole year."""

from dataclasses import replace

import numpy as np

from revprod_engine.base.notes import Note
from revprod_engine.numerics import calendar
from revprod_engine.numerics.arrays import Bools, Floats, Ints
from revprod_engine.panel.outliers import logged_columns
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import OUTPUTS
from revprod_engine.panel.rows import leave_out

YEAR_TO_DATE = "year_to_date"
SOME_YEAR_TO_DATE = "some_flows_year_to_date"  # year-end rows would mix the flows of a year and of a period
MAIN_FLOWS = (*OUTPUTS, "materials", "materials_cost", "wage_bill")
OTHER_FLOWS = ("investment", "energy", "capital_cost")
FEWEST_CHANGES = 10
LEAST_RISING = 0.9  # the share of changes within a year that are increases. Restatements make a few of them negative.
LEAST_OF_PATTERN = 0.7  # the median changes into periods 1 and 2 must be this share of what a total implies


def check_year_to_date(panel: Panel) -> list[Note]:
    """Return a warning if some flows are cumulative within each firm's year."""
    cumulative = _cumulative(panel)
    if not cumulative:
        return []
    names = ", ".join(map(repr, cumulative))
    cause = (
        f"The values of {names} seem to be year-to-date totals: they rise through each year, and start again in the "
        "next. They are read as the flows of single periods, which biases any estimate that uses them."
    )
    differences = "subtract the previous period's total from each total in the file."
    main = logged_columns(panel, MAIN_FLOWS)
    if main and set(main) <= set(cumulative):
        remedy = f"Keep only the year-end rows (year_end=True in read_panel, or --year-end). Or {differences}"
        return [Note("data", cause, remedy, code=YEAR_TO_DATE)]
    code = SOME_YEAR_TO_DATE if set(main) & set(cumulative) else "minor_flows_year_to_date"
    return [Note("data", cause, f"The other flows are not cumulative, so {differences}", code=code)]


def keep_year_ends(panel: Panel) -> tuple[Panel, list[Note]]:
    """Return the yearly panel of the rows that end each firm's year. A yearly panel is returned unchanged."""
    periods = _periods_a_year(panel)
    if periods < 2:
        return panel, []
    cumulative = _cumulative(panel)
    place = next(iter(cumulative.values()), _place_in_calendar(panel))
    per_period = [repr(name) for name in logged_columns(panel, MAIN_FLOWS) if name not in cumulative]
    kept = leave_out(panel, place < periods - 1, "not the end of the firm's year")
    unread = kept.unread.copy()
    dated = unread["year"].notna()
    unread.loc[dated, "year"] = calendar.calendar_year(unread.loc[dated, "year"].to_numpy(np.int64))
    yearly = replace(kept, data=kept.data.assign(year=calendar.calendar_year(kept.year)), unread=unread)

    cause = (
        f"Only the {len(kept):,} rows that end a firm's year are used, and each is assigned to the calendar year "
        "of its date."
    )
    notes = [Note("data", cause, "The panel is therefore yearly.", "info", code="year_end_rows")]
    if per_period:
        cause = (
            f"The values of {', '.join(per_period)} do not seem to be cumulative, so they cover only part of a year."
        )
        notes.append(
            Note("data", cause, "Read all rows, or add up each year's values in the file.", code="part_of_year")
        )
    return yearly, notes


def _periods_a_year(panel: Panel) -> int:
    """Return how many rows a firm has in a year, or 1 if its rows do not divide the year evenly."""
    periods, remainder = divmod(calendar.per_year(panel.year), panel.step)
    return 1 if remainder else periods


def _place_in_calendar(panel: Panel) -> Ints:
    """Return each row's period within the calendar year, from 0."""
    return calendar.ordinal(panel.year) % calendar.per_year(panel.year) // panel.step


def _cumulative(panel: Panel) -> dict[str, Ints]:
    """Return the cumulative columns, each with every row's period within its firm's fiscal year, from 0."""
    periods = _periods_a_year(panel)
    if periods < 2:
        return {}
    # A steady flow's log total rises by ln 2, ln 3/2, … through the year, and falls by ln(periods) at its start.
    totals = np.log(np.arange(1, periods + 1))
    pattern = totals - np.roll(totals, 1)
    found = {}
    for name, values in logged_columns(panel, (*MAIN_FLOWS, *OTHER_FLOWS)).items():
        follows = panel.previous(np.isfinite(values)) >= 0
        if follows.sum() < FEWEST_CHANGES:
            continue
        rows = np.flatnonzero(follows)
        changes = values[rows] - values[rows - 1]
        place = _place_in_own_year(panel, follows, changes, pattern)
        if _follows_pattern(changes, place[rows], pattern):
            found[name] = place
    return found


def _place_in_own_year(panel: Panel, follows: Bools, changes: Floats, pattern: Floats) -> Ints:
    """Return each row's period within its firm's fiscal year, from 0.

    A firm is given the most common start of the fiscal year, unless another start fits its changes much better.
    """
    periods = len(pattern)
    place = _place_in_calendar(panel)
    firms = panel.firm_code[follows]
    misfits = np.array(
        [
            np.bincount(firms, np.abs(changes - pattern[(place[follows] - start) % periods]), panel.n_firms)
            for start in range(periods)
        ]
    )
    usual = int(misfits.sum(axis=1).argmin())
    starts = np.where(misfits[usual] - misfits.min(axis=0) > -pattern[0], misfits.argmin(axis=0), usual)
    return np.asarray((place - starts[panel.firm_code]) % periods)


def _follows_pattern(changes: Floats, place: Ints, pattern: Floats) -> bool:
    if not (place == 1).any() or np.mean(changes[place > 0] > 0) < LEAST_RISING:
        return False
    shown = [np.median(changes[place == period]) / pattern[period] for period in (0, 1) if (place == period).any()]
    return bool(min(shown) > LEAST_OF_PATTERN)
