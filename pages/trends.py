"""Growth, markups and welfare over the years."""

from functools import partial

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.revenue.grades import graded_header
from revprod_engine.dashboard.revenue.years import JOINT, WHY_JOINT, estimate_with
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.display import cells, chart, number, table
from revprod_engine.dashboard.widgets.exports import take_away
from revprod_engine.dashboard.widgets.fitting import fit_status, shown_fit
from revprod_engine.dashboard.widgets.messages import show_notes
from revprod_engine.dashboard.widgets.standard_errors import standard_errors
from revprod_engine.methods.revenue.growth import mean_growth
from revprod_engine.methods.revenue.report import trends as report
from revprod_engine.methods.revenue.report.trends import TRENDS, paths
from revprod_engine.simulation.design import SAMPLES

space = workspace()
st.title("Trends", anchor=False)
fit = shown_fit(space.revenue)
result, simulation, sample = fit.result, fit.data.simulation, SAMPLES["growth"]

if len(result.years) == 1:
    better = space.recommended()
    st.header("Trends need several years", anchor=False)
    st.markdown(
        "This result is for one year. Fit all the loaded panel's years jointly to see growth, and how markups and "
        "welfare move."
        if better
        else f"The loaded panel cannot estimate two years. That takes enough firms with {space.revenue.model.span + 1} "
        "years in a row: add years to your file."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        asked = better is not None and st.button(JOINT, type="primary", icon=":material/stacks:", help=WHY_JOINT)
        if st.button("Try a ten-year sample", help=f"{sample.description} It replaces the loaded data."):
            space.load(Dataset.sample(sample))
            asked = True
        navigation.link("data", "Change the data")
    if asked:
        estimate_with(space, space.recommended() or space.revenue.model)
        st.rerun()
    if space.revenue.staleness(space.data) is None:  # a stale result has the status beside its mark
        fit_status(space.revenue)
else:
    with st.spinner("Solving each year's equilibria…"):
        trends = fit.memo("trends", result.trends)
        intervals = truth = None
        if (boot := result.bootstrap) is not None:
            intervals = fit.memo(("bands", boot.reps, boot.seed), partial(report.yearly_intervals, result))
        if simulation is not None:
            truth = fit.memo("true_trends", partial(report.true_trends, result.firms, simulation))
    graded_header(result, report.growth_words(trends), "tfp", "markup_level", "welfare")
    st.markdown(report.change_words(trends))
    show_notes(result.all_notes(), "trends", "data")
    show_notes(result.notes, "demand")
    if simulation is not None and not fit.data.panel.has("price_index"):
        st.caption(":material/info: This simulation has no price index, so estimated growth need not match the truth.")

    for (name, trend), cell in zip(TRENDS.items(), cells(2), strict=False):
        with cell:
            if name in trends:
                true = mean_growth(truth)[name] if truth is not None and name in truth else None
                meaning = "The mean of the yearly rates, in log points × 100."
                number(
                    f"{trend.title}, a year", mean_growth(trends)[name], "{:.2f}%", meaning, true, fit.uncertainty(name)
                )
            chart(paths(trends, trend, truth, intervals), name, trend.title, report.caption(trend, intervals))
    table(fit.memo("trend_table", lambda: report.table(result, trends)))
    st.caption(report.TABLE_CAPTION)
    standard_errors(space.revenue, "trends")
    frames = {"trends": trends} | ({} if intervals is None else {"trend_intervals": intervals})
    take_away(fit, {name: frame.reset_index() for name, frame in frames.items()})
