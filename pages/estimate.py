"""Choose the settings, fit, and see the technology."""

from typing import Any

import streamlit as st

from revprod_engine.core.settings import Spec
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.revenue.grades import graded_header
from revprod_engine.dashboard.revenue.technology import technology_cards
from revprod_engine.dashboard.revenue.years import estimate_with, other_fit_offer, shown_year
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.display import chart, table
from revprod_engine.dashboard.widgets.exports import pin_control, take_away
from revprod_engine.dashboard.widgets.fitting import fallback_link, update_fit
from revprod_engine.dashboard.widgets.messages import guarded, show_notes
from revprod_engine.dashboard.widgets.settings import settings_controls
from revprod_engine.dashboard.widgets.standard_errors import standard_errors
from revprod_engine.methods.revenue.report import figures
from revprod_engine.methods.revenue.report.summary import coverage_words
from revprod_engine.report import tables

COUNTED_BY = ("trim", "shock_memory", "instrument", "shifters")  # the settings that decide which firms a year has


def year_control(spec: Spec, value: int | str | None, key: str) -> int | str | None:
    """The years that the panel can estimate, each with its number of firms. None means the panel's last year."""
    # The controls of COUNTED_BY are drawn after this one, so their values come from the session. They are part of this
    # control's key, because Streamlit shows new labels only under a new key.
    space, stem = workspace(), key.removesuffix("year")
    chosen = {name: st.session_state.get(stem + name, getattr(space.revenue.model, name)) for name in COUNTED_BY}
    model = space.revenue.model.replace(**chosen)
    windows = space.windows(model)
    several = isinstance(value, str) or len(windows) > 1
    options: list[Any] = [*(spec.choices if several else ()), *windows.index.tolist()]
    year = st.selectbox(
        spec.label,
        options,
        options.index(value) if value in options else len(options) - 1 if options else None,
        format_func=lambda year: spec.word(year) if isinstance(year, str) else f"{year} ({windows[year]:,} firms)",
        placeholder="No year has enough history",
        help="The joint fit has one set of curves for all the years, and gives every usable row an estimate. Pooling "
        "shares only the technology, and each year on its own lets that change too. Those two, and a single year, "
        f"cover the firms that have the year and the {model.span - 1} before it.",
        key=f"{list(chosen.values())}.{key}",
    )
    return None if year != value and year == space.data.panel.years[-1] else year


space = workspace()
analysis = space.revenue
st.title("Estimate", anchor=False)

with st.container(border=True):
    asked = False
    with guarded():
        type(analysis.model)().require(space.data.panel)
        analysis.model = settings_controls(analysis.model, f"model.{space.revision}", {"year": year_control}, 4)
        analysis.model.require(space.data.panel)
        asked = True
    with st.container(horizontal=True, vertical_alignment="center"):
        asked &= st.button(
            "Estimate",
            type="primary",
            icon=":material/play_arrow:",
            disabled=not asked,
            help="Run all four steps. Once a fit is known to be quick, a change of settings applies at once.",
        )
        st.button("Reset", on_click=space.reset_settings, help="Go back to the usual settings for this panel.")
        other = other_fit_offer(space)
        navigation.link("data", "Change the data or its columns")
        if analysis.model.lacks(space.data.panel):
            fallback_link(space.data)
    if other:
        estimate_with(space, other)
        st.rerun()
    update_fit(analysis, asked)

fit = shown_year(space, offer_refit=False)
result, whole = fit.result, fit.whole.result
flexible = result.model.technology == "flexible"
where = " at the median inputs" if flexible else ""
sentence = f"1% more materials gives {result.params['materials']:.2f}% more output{where}"
graded_header(result, sentence, "elasticities", "markup_level")
technology_cards(fit)
with st.container():
    if words := coverage_words(whole):
        st.caption(words)
    show_notes(result.notes, "settings", "data", "elasticities", "ranks")
    if flexible:
        chart(
            figures.materials_elasticity(result, fit.true_firms),
            "materials_elasticity",
            "The materials elasticity, from small firms to large",
            "A Cobb-Douglas technology would be a flat line.",
        )
with st.container():
    standard_errors(analysis, "estimate", part=result.bootstrap)
with st.container(horizontal=True, vertical_alignment="center"):
    st.markdown("**Next:**", width="content")
    for name in ("trust", "markups", "demand", "welfare"):
        navigation.link(name)
    if len(whole.years) > 1:
        navigation.link("trends")

parameters, functions, dropped = st.tabs(["Parameters", "Fitted functions", "Rows with no estimate"])
with parameters:
    table(tables.parameters(fit.reported, fit.true_statistics))
with functions:
    net = st.toggle(
        "Subtract log materials from log revenue", True, help="This pulls apart curves that lie close together."
    )
    left, right = st.columns(2, gap="large")
    with left:
        chart(
            figures.revenue_function(result, net),
            "revenue_function",
            "Step 1: revenue (φ)",
            "Revenue given materials, for a low to a high demand shock rank u. Grey points are firms.",
        )
    with right:
        chart(
            figures.control_function(result),
            "control_function",
            "Step 2: the control function (λ)",
            "What capital, labor and TFP add to output, as materials reveal it. Its location and scale are normalised.",
        )
with dropped:
    table(tables.dropped(whole.dropped))

pin_control(fit)
take_away(
    fit.whole,
    {
        "parameters": fit.reported.tidy().reset_index(),
        "firms": whole.firms,
        "dropped_rows": whole.dropped,
    },
)
