"""Each firm's productivity and markup."""

from functools import partial

import streamlit as st

from revprod_engine.base.labels import COLUMNS, describe
from revprod_engine.charts import firms as figures
from revprod_engine.dashboard.revenue.frame import results_frame
from revprod_engine.dashboard.revenue.years import YearFit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets.advice import Advice
from revprod_engine.dashboard.widgets.display import card_row, chart, firms_fold, fit_chart, folded, number
from revprod_engine.dashboard.widgets.exports import offer_fit
from revprod_engine.dashboard.widgets.messages import show_notes
from revprod_engine.methods.revenue.report.figures import firm_summary, materials_elasticity
from revprod_engine.simulation.truth import accuracy_words

NOUNS = {"tfp": "TFP", "tfpr": "Revenue productivity", "markup": "Markups"}
SUMMARY = {
    "weighted_markup": ("Aggregate markup", "{:.3f}", "The harmonic mean of markups, weighted by revenue."),
    "tfp_ratio": (
        "TFP, 90th ÷ 10th percentile",
        "{:.2f}×",
        "How many times more a firm at the 90th percentile of TFP makes than one at the 10th, from the same inputs.",
    ),
    "correlation": ("Correlation of TFP and markups", "{:.2f}", "Above 0, more productive firms have higher markups."),
}
LABOR = {
    "labor_markup": "Labor's elasticity divided by its share of revenue. It is the markup times the markdown.",
    "markdown": "Labor's marginal revenue product divided by its wage. It does not depend on the returns to scale.",
}


def summary_cards(fit: YearFit) -> None:
    firms, truth = fit.result.firms, fit.true_firms
    estimated = firm_summary(firms)
    true = {} if truth is None else firm_summary(truth.assign(log_revenue=firms["log_revenue"]))
    for card, (name, (label, form, meaning)) in zip(card_row(len(SUMMARY)), SUMMARY.items(), strict=True):
        with card:
            number(label, estimated[name], form, meaning, true.get(name))


def markdowns(fit: YearFit) -> None:
    firms = fit.result.firms
    words, picture = st.columns(2, gap="large")
    with words:
        for card, (name, meaning) in zip(card_row(len(LABOR), "labor"), LABOR.items(), strict=True):
            with card:
                statistic = f"median_{name}"
                known = None if fit.true_statistics is None else fit.true_statistics.get(statistic)
                number(describe(statistic), firms[name].median(), "{:.3f}", meaning, known, fit.uncertainty(statistic))
        fixed = (
            " In this fit the median is 1 by construction." if fit.result.model.flexible_labor == "wage_bill" else ""
        )
        st.markdown(
            "A markdown above 1 means that labor brings in more than it is paid. It includes the cost of adjusting "
            f"labor, so read the median, or a firm's average over the years.{fixed}"
        )
    with picture:
        fit_chart(fit, partial(figures.distribution, firms, "markdown"), "markdowns", "Markdowns across firms")


def against_size(fit: YearFit, productivity: str) -> None:
    size = st.segmented_control(
        "Measure size by",
        ["log_revenue", "log_output", "log_materials"],
        default="log_revenue",
        required=True,
        format_func=COLUMNS.__getitem__,
        help="Revenue and materials are data. Output is estimated.",
        key="size",
        persist_state="session",
    )
    for column, name in zip(st.columns(2, gap="large"), (productivity, "markup"), strict=True):
        with column:
            figure = fit.memo((size, name), partial(figures.scatter, fit.result.firms, size or "log_revenue", name))
            chart(figure, f"{name}_size", f"{NOUNS[name]} against size")


fit = results_frame(workspace(), "markups")
firms, truth, advice = fit.result.firms, fit.true_firms, Advice(fit)
notes = [note for note in fit.result.notes if note.topic == "markups"]
productivity = "tfpr" if advice.refusal("firm_tfp") and "tfpr" in firms else "tfp"

if not (failed := advice.announce_failure(*notes)):
    margin = advice.quoted("median_markup", firms["markup"].median(), "{:.2f}")
    st.header(f"The median firm's price is {margin} times its marginal cost", anchor=False)
    cautions = [f"Do not rank firms by markup. {reason}" for reason in [advice.refusal("firm_markups")] if reason]
    if productivity == "tfpr":
        cautions.append("These data do not support firms' TFP, so the charts show revenue productivity (TFPR).")
    cautions = cautions or ["TFP includes quality, since revenue cannot separate quality from efficiency."]
    if not advice.span("median_markup") and (spread := fit.uncertainty("median_markup")) is not None:
        cautions.insert(0, f"Its 95% interval is {spread['lower']:.2f} to {spread['upper']:.2f}.")
    st.markdown(" ".join(cautions))

left, right = st.columns(2, gap="large")
with left:
    draw = partial(figures.scatter, firms, productivity, "markup")
    caption = "Each point is a firm. On the dotted line, price equals marginal cost."
    fit_chart(fit, draw, f"markup_{productivity}", f"{NOUNS[productivity]} and markups", caption)
with right:
    if truth is None:
        fit_chart(fit, partial(figures.distribution, firms, "markup"), "markup_distribution", "Markups across firms")
    else:
        draw, caption = partial(figures.against_truth, firms, "tfp", truth), accuracy_words(firms["tfp"], truth["tfp"])
        fit_chart(fit, draw, "tfp_truth", "TFP against the truth", caption)
if not failed:
    if productivity == "tfp" and not advice.refusal("firm_markups"):
        summary_cards(fit)
    show_notes(notes)
against_size(fit, productivity)

if fold := folded("Distributions across firms", "distributions"):
    left, right = fold.columns(2, gap="large")
    with left:
        draw = partial(figures.distribution, firms, productivity, truth if productivity == "tfp" else None)
        fit_chart(fit, draw, f"{productivity}_distribution", f"{NOUNS[productivity]} across firms")
    if truth is not None:
        with right:
            draw = partial(figures.distribution, firms, "markup", truth)
            fit_chart(fit, draw, "markup_distribution", "Markups across firms")
            draw = partial(figures.against_truth, firms, "markup", truth)
            caption = accuracy_words(firms["markup"], truth["markup"])
            fit_chart(fit, draw, "markup_truth", "Markups against the truth", caption)
if "markdown" in firms and (fold := folded("Labor's markup, and the markdown of wages", "markdowns", expanded=True)):
    with fold:
        markdowns(fit)
if "elasticity_materials" in firms:
    caption = "A firm's markup is its own elasticity divided by its materials share."
    fit_chart(fit, partial(materials_elasticity, fit.result, truth), "own", "Each firm's materials elasticity", caption)
firms_fold(firms)
offer_fit(fit.whole, {"firms": firms})
