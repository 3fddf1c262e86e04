"""The fitted demand system, and how well it fits."""

from functools import partial

import streamlit as st

from revprod_engine.base.labels import describe
from revprod_engine.core.draws import ZERO
from revprod_engine.dashboard.revenue.frame import results_frame
from revprod_engine.dashboard.revenue.years import YearFit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.advice import Advice
from revprod_engine.dashboard.widgets.display import card_row, fit_chart, folded, number
from revprod_engine.dashboard.widgets.exports import offer_fit
from revprod_engine.dashboard.widgets.messages import show_notes
from revprod_engine.methods.revenue.report import figures


def ces_test(fit: YearFit) -> str:
    """Return a sentence that says whether the bootstrap rejects CES demand."""
    if fit.bootstrap is None:
        return "CES demand has β = 0. Add standard errors to test it."
    if (test := fit.bootstrap.ces_test()) is None:
        return "Too few draws have an estimate of β to test whether demand is CES."
    ends = f" The 95% interval for β is {test.lower:.3f} to {test.upper:.3f}." if test.upper > ZERO else ""
    return f"CES demand, which has β = 0, is **{'rejected' if test.rejects else 'not rejected'}**.{ends}"


def parameters(fit: YearFit) -> None:
    result = fit.result
    true_beta = None if fit.true_statistics is None else fit.true_statistics.get("beta")
    pass_through, curvature, revenue_fit, ranks = card_row(4)
    with pass_through:
        meaning = "1/(1 + β): the % rise in a firm's price when its marginal cost rises by 1%."
        true = None if true_beta is None else 1 / (1 + true_beta)
        number("Pass-through", result.pass_through, "{:.3f}", meaning, true)
    with curvature:
        meaning = "How fast the markup rises with output. At 0, demand is CES."
        number(describe("beta"), result.params["beta"], "{:.3f}", meaning, true_beta, fit.uncertainty("beta"))
    with revenue_fit:
        meaning = "The share of the variance of log revenue that the demand system explains."
        number("Fit of revenue (R²)", result.diagnostics["demand_r_squared"], "{:.3f}", meaning)
    with ranks:
        meaning = (
            "The correlation between each firm's demand shock percentile from the revenue function and from the "
            "demand model. It is near 1 if the demand model is right."
        )
        number("Correlation of the ranks", result.diagnostics["demand_rank_correlation"], "{:.3f}", meaning)


fit = results_frame(workspace(), "demand")
result, advice = fit.result, Advice(fit)
notes = [note for note in result.notes if note.topic == "demand"]
refusal = advice.refusal("pass_through")
if not (failed := advice.announce_failure(*notes)):
    if refusal:
        st.header("These data do not support an estimate of pass-through", anchor=False)
        st.markdown(f"{refusal} The charts show how well the demand model fits.")
    else:
        st.header(f"Firms pass {result.pass_through:.0%} of a cost increase on to prices", anchor=False)
        st.markdown(ces_test(fit))
curves = fit.memo("demand_curves", result.demand_curves)  # says why there is no answer, if there is none

left, right = st.columns(2, gap="large")
with left:
    caption = "Each firm's demand shock is ranked in two ways. Points near the line support the demand model."
    if (left_out := (result.firms["markup"] <= 1).mean()) >= 0.01:
        caption += (
            f" The chart leaves out the {left_out:.0%} of firms with markups of 1 or less, which raises the "
            "leftmost points."
        )
    fit_chart(fit, partial(figures.shock_ranks, result), "qq_plot", "QQ plot of demand shocks", caption)
with right:
    caption = "Points near the line mean that the demand model explains firms' sales."
    fit_chart(fit, partial(figures.revenue_fit, result), "revenue_fit", "Observed against fitted revenue", caption)
if not failed:
    if not refusal:
        parameters(fit)
    show_notes(notes)
if (refusal or failed) and (fold := folded("The baseline's parameters, which should not be reported", "demand")):
    with fold:
        parameters(fit)
        st.markdown(ces_test(fit))
if fold := folded("Demand curves and markup curves", "curves"):
    left, right = fold.columns(2, gap="large")
    with left:
        caption = "Each curve is for one percentile of the demand shock. Gray points are firms."
        fit_chart(fit, partial(figures.demand_curves, result, "log_price"), "demand_curves", "Demand curves", caption)
    with right:
        caption = "These are the markups that firms choose at each output. They are flat under CES demand."
        fit_chart(fit, partial(figures.demand_curves, result, "markup"), "markup_curves", "Markup curves", caption)
offer_fit(fit.whole, {"firms": result.firms, "demand_curves": curves})
