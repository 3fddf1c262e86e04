"""What a CES fit shows beyond any model's: growth, both productivities, and the tests of each step."""

import math

import streamlit as st

from revprod_engine.core.labels import describe
from revprod_engine.core.report import with_errors
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.widgets.display import chart, number, table
from revprod_engine.dashboard.widgets.model_results import firm_pictures
from revprod_engine.methods.ces import report as figures
from revprod_engine.methods.ces.model import CESResult
from revprod_engine.methods.ces.report import true_growth
from revprod_engine.methods.ces.substitution import REJECTED
from revprod_engine.report import tables

GROWTH = {
    "labor_productivity_growth": ("Labor-augmenting (ΔωL)", "How fast a unit of labor becomes more effective."),
    "labor_growth_effect": ("Its effect on output", "ΔωL times the labor elasticity, averaged over the two years."),
    "tfp_growth": ("Hicks-neutral (ΔωH)", "It raises output one for one, whatever the mix of inputs."),
    "total_growth": ("Both effects on output", "How fast output would grow if every input stayed the same."),
}


def findings(fit: Fit[CESResult]) -> None:
    parts = {"Growth": _growth, "The two productivities": _productivities, "Tests": _tests, "More figures": _figures}
    for tab, draw in zip(st.tabs(list(parts)), parts.values(), strict=True):
        with tab:
            draw(fit)


def _growth(fit: Fit[CESResult]) -> None:
    result, truth = fit.result, fit.true_statistics
    for card, (name, (label, meaning)) in zip(st.columns(len(GROWTH)), GROWTH.items(), strict=True):
        with card:
            true = None if truth is None else truth.get(name)
            number(label, result.statistics()[name], "{:.2f}%", f"A year. {meaning}", true, fit.uncertainty(name))
    figure = figures.growth_figure(result.growth, fit.memo("true growth", lambda: true_growth(fit.true_firms)))
    chart(figure, "ces_growth", "What each productivity adds to growth", figures.GROWTH_CAPTION)
    with st.expander("Growth by year, in %"):
        names = {"year": "Year", "firms": "Firms"} | {name: label for name, (label, _) in GROWTH.items()}
        table(result.growth.rename(columns=names), digits=2)


def _productivities(fit: Fit[CESResult]) -> None:
    st.markdown(
        "**Hicks-neutral productivity** (ωH, or TFP) scales all output. **Labor-augmenting productivity** (ωL) makes "
        "each worker count for more. Their levels depend on the units of the inputs; differences between firms and "
        "between years do not." + " The truth is given the same mean." * (fit.true_firms is not None)
    )
    firm_pictures(fit)


def _tests(fit: Fit[CESResult]) -> None:
    result, truth, checks = fit.result, fit.true_statistics, fit.result.diagnostics
    *cards, last = st.columns(3)
    for card, (step, name) in zip(cards, enumerate(("substitution", "scale"), 1), strict=True):
        meaning = (
            f"J is {checks[f'{name}_j']:.2f}, and its degrees of freedom {checks[f'{name}_j_freedom']:.0f}. A p-value "
            "below 0.05 says that the instruments disagree with the model."
        )
        with card:
            number(f"J test of step {step} (p-value)", checks[f"{name}_j_p"], "{:.3f}", meaning)
    with last:
        meaning = "Below 10, last year's prices say too little about σ."
        skipped = " It is not needed with exogenous prices." * math.isnan(checks["instrument_f"])
        number("Strength of step 1's instruments (F)", checks["instrument_f"], "{:,.1f}", meaning + skipped)
    left, right = st.columns([3, 2], gap="large")
    with left:
        figure = figures.search_figure(result, None if truth is None else truth.get("sigma"))
        chart(figure, "ces_search", "The search for σ", figures.SEARCH_CAPTION)
    with right:
        st.markdown("#### Candidates")
        names = {"sigma": "σ", "j": "J", "p_value": "p-value", "survives": "Passes", "chosen": "Reported"}
        table(result.candidates.rename(columns=names))
        st.caption(
            f"A candidate passes if its p-value is at least {REJECTED}. If wages respond to productivity, a second "
            "value of σ can fit as well as the true one."
        )


def _figures(fit: Fit[CESResult]) -> None:
    rows = with_errors(fit.result).drop([*fit.result.params.index, *GROWTH])
    rows = rows.rename(columns={"estimate": "Estimate", **tables.HEADINGS})
    if fit.true_statistics is not None:
        rows["Truth"] = fit.true_statistics.reindex(rows.index)
    table(rows.rename(index=describe).rename_axis("Figure").reset_index())
    st.caption("Elasticities are means over firm-years. With a nonlinear law, so are persistences and effects.")
