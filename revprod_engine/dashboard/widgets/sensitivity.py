"""The sensitivity of the estimates to the settings, over a grid of their values."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

import revprod_engine as rp
from revprod_engine.charts.studies import across_grid
from revprod_engine.dashboard.analysis import QUICK, Fit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.studies import GridRequest, computed_once, shared_memo
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.display import cells, chart, table
from revprod_engine.dashboard.widgets.messages import stale
from revprod_engine.dashboard.widgets.text import literal

KEY = "sensitivity"
MULTIPLES = [0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 4.0]
# For each setting: the values on offer, and those chosen at first.
AXES: dict[str, tuple[list[float], list[float]]] = {
    "revenue_knots": (list(range(7)), [1, 2, 3]),
    "smoothing_multiple": (MULTIPLES, [0.5, 1.0, 2.0]),
    "returns_to_scale": ([step / 20 for step in range(14, 27)], [0.9, 1.0, 1.1]),
    "instrument_knots": (list(range(7)), []),
    "control_knots": (list(range(7)), []),
    "density_multiple": (MULTIPLES, []),
}
OVERRIDDEN_BY = {"smoothing_multiple": "smoothing_bandwidth", "density_multiple": "density_bandwidth"}
SHOWN = {
    "overall_all_firms": "Cost of market power (%)",
    "median_markup": "Median markup",
    "materials": "Materials elasticity",
}


def grid_controls(fit: Fit[Any]) -> GridRequest:
    """Draw the controls of the grid and the button that fits it, and return the grid as chosen."""
    specs, settings, grid = fit.model.specs(), fit.model.to_dict(), {}
    for (name, (options, first)), cell in zip(AXES.items(), cells(3), strict=False):
        idle = name in fit.model.idle_settings()
        fixed = idle or settings.get(OVERRIDDEN_BY.get(name, "")) is not None
        why = "The auto preset chooses this." if idle else "The fit has a fixed bandwidth, so a multiple has no effect."
        values = cell.multiselect(
            specs[name].label,
            options,
            first,
            format_func="{:g}".format,
            placeholder="As estimated" + ("" if idle or settings[name] is None else f": {settings[name]:g}"),
            help=why if fixed else specs[name].help,
            disabled=fixed,
            key=f"{KEY}.{name}",
            persist_state="session",
        )
        if values and not fixed:
            grid[name] = sorted(values)
    if any(name in fit.model.idle_settings() for name in AXES):
        st.caption("The grayed settings are chosen from the data. To vary them, turn off Auto under Results.")
    request = GridRequest(fit.model, fit.data, grid)
    meaning = f"Fit all {math.prod(map(len, grid.values())):,} combinations. Other settings stay as estimated."
    with st.container(horizontal=True):
        asked = jobs.run_button("Fit the grid", KEY, meaning if grid else "Choose some values first.", not grid)
        with st.popover("Advanced", type="tertiary"):
            workers = jobs.workers_control(KEY)
    if asked:
        work = partial(rp.sensitivity, fit.model, fit.data.panel, grid, n_jobs=workers)
        jobs.start_study(KEY, "Sensitivity grid", "sensitivity", workspace().sensitivity, request, work)
    return request


def converged_rows(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["converged"].astype(bool)]


def span(rows: pd.DataFrame, name: str, form: str) -> str | None:
    """Return a column's range as "low to high", or None if it has no values."""
    if name not in rows or rows[name].isna().all():
        return None
    return " to ".join(dict.fromkeys(form.format(end) for end in (rows[name].min(), rows[name].max())))


def ranges(request: GridRequest, rows: pd.DataFrame, heading: Callable[[str], object]) -> None:
    """State the range of the estimates, and count the fits that it leaves out."""
    converged = converged_rows(rows)
    if converged.empty:
        st.error("No fit of this grid converged. The table below says why.", icon=":material/error:")
        return
    observed = span(converged, "overall_all_firms", "{:.1f}%")
    lead = "welfare cannot be computed"
    if observed:
        lead = f"market power costs {observed} of all firms' revenue"
    heading(f"Over {len(converged):,} {'sets' if len(converged) > 1 else 'set'} of settings, {lead}")
    words = (
        f"The materials elasticity is **{span(converged, 'materials', '{:.3f}')}**, "
        f"and the median markup **{span(converged, 'median_markup', '{:.3f}')}**."
    )
    scale = request.model.to_dict()["returns_to_scale"]
    if len(scales := request.grid.get("returns_to_scale", [])) > 1 and scale in scales:
        same = converged[converged["returns_to_scale"] == scale]
        if cost := span(same, "overall_all_firms", "{:.1f}%"):
            markup = span(same, "median_markup", "{:.3f}")
            words += f" With returns to scale held at {scale:g}, the cost is {cost} and the median markup {markup}."
    if isinstance(request.model.to_dict()["year"], str):
        words += " Each fit covers several years; its markup and welfare are the last year's."
    st.markdown(words)
    gaps = {
        "that failed or did not converge": len(rows) - len(converged),
        "with no estimate of welfare": int(converged["overall_all_firms"].isna().sum()),
    }
    if left_out := " and ".join(f"{count:,} {why}" for why, count in gaps.items() if count):
        commonest = literal(rows["problem"][rows["problem"] != ""].mode()[0])
        st.warning(
            f"**Of {len(rows):,} fits, the ranges leave out {left_out}.** The most common reason was: {commonest}"
        )


def details(request: GridRequest, rows: pd.DataFrame, truth: pd.Series | None) -> None:
    labels = {name: request.model.specs()[name].label for name in request.grid}
    shown = []
    if len(converged := converged_rows(rows)):
        by = st.segmented_control(
            "Draw against",
            list(labels),
            default=next(iter(labels)),
            required=True,
            format_func=labels.__getitem__,
            help="The spread of the points at one value comes from the other settings.",
            key=f"{KEY}.{'.'.join(labels)}.by",
            persist_state="session",
        ) or next(iter(labels))
        shown = list(SHOWN)
        drawn = [name for name in shown if converged[name].notna().any()]
        for (place, name), cell in zip(enumerate(drawn), cells(3), strict=False):
            with cell:
                draw = partial(across_grid, converged, name, by, labels, None if truth is None else truth.get(name))
                chart(shared_memo(request)((name, by), draw), f"sensitivity_{place + 1}", SHOWN[name])
    problems = ["problem"] if rows["problem"].str.len().any() else []
    with st.expander("Every fit"):
        table(rows[[*labels, *shown, *problems]].rename(columns=labels | SHOWN | {"problem": "Problem"}))


def sensitivity(fit: Fit[Any], heading: Callable[[str], object]) -> None:
    """Show the range of the estimates over a grid, which is fitted at once if that is quick.

    `heading` draws the headline.
    """
    study = workspace().sensitivity
    answer = st.container()
    with st.expander("Choose the grid", fit.seconds > QUICK):
        asked = grid_controls(fit)
    is_new = study.last is None or (study.last.request.model, study.last.request.data) != (fit.model, fit.data)
    if is_new and asked.grid and fit.seconds <= QUICK and not workspace().jobs.is_pending(KEY):
        work = partial(computed_once, asked, partial(rp.sensitivity, fit.model, fit.data.panel, asked.grid))
        jobs.run_unasked(KEY, "Sensitivity grid", "sensitivity", study, asked, work)
    with answer:
        jobs.job_status(KEY)
        if study.last is None or study.last.request.data is not fit.data:
            return
        run, rows = study.last
        if run != asked:
            stale("The settings or the grid have changed since this grid was fitted.")
        ranges(run, rows, heading)
        details(run, rows, fit.true_statistics if run.model == fit.model else None)
