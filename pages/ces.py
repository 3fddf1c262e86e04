"""CES technology with labor-augmenting and Hicks-neutral productivity, and its teaching case."""

import math
from functools import partial

import pandas as pd
import streamlit as st

from revprod_engine.base.labels import describe
from revprod_engine.charts.firms import against_truth
from revprod_engine.core.report import with_errors
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.studies import Study
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.display import card_row, chart, file_button, folded, number, table
from revprod_engine.dashboard.widgets.messages import guarded, stale
from revprod_engine.dashboard.widgets.model_page import model_page
from revprod_engine.dashboard.widgets.model_results import answer, details, firm_pictures
from revprod_engine.lessons import figures as lesson_figures
from revprod_engine.lessons.ces_case import GMM, NAIVE, UNREPAIRED, Lesson, ces_lesson
from revprod_engine.methods.ces import report as figures
from revprod_engine.methods.ces.report import true_growth
from revprod_engine.methods.ces.result import CESResult
from revprod_engine.methods.ces.substitution import REJECTED
from revprod_engine.report import tables
from revprod_engine.report.files import to_csv
from revprod_engine.simulation.truth import accuracy_words

GROWTH = {
    "labor_productivity_growth": ("Labor-augmenting (ΔωL)", "How fast a unit of labor becomes more effective."),
    "labor_growth_effect": (
        "Its effect on output",
        "It is the growth of labor-augmenting productivity times the labor elasticity, averaged over the two years.",
    ),
    "tfp_growth": ("Hicks-neutral (ΔωH)", "It raises output one for one, whatever the mix of inputs."),
    "total_growth": ("Both effects on output", "How fast output would grow if every input stayed the same."),
}
KEY = "ces_lesson"
REPAIRED = "Demand repaired"  # the stage with all three repairs
WHY = """
1. **Prices contain productivity.** The wage is computed from ωL, which is also the regression's error, so OLS is biased
   toward 0 at every stage. GMM avoids this by using last year's prices as instruments.
2. **The wage has ωL where it needs ψ·ωL.** Since ψ = (σ − 1)/σ is negative, every estimate of ωL has the wrong sign,
   even GMM's. The first repair corrects this.
3. **The naive second step is invalid.** Its fitted output holds only a forecast of ωH, so last year's innovation
   stays in the residual and is correlated with the instruments. No repair of the data helps.
4. **The output shock enters prices.** The first-order condition then returns ωH plus that shock, and GMM
   overstates ν. The second repair removes this.
5. **The demand elasticity is inverted.** Price responds to output by η, not 1/η. This cancels in relative prices, so
   σ is unaffected, but η is wrong until the last repair.
"""
SCRIPT = """\
from revprod_engine.inference.ces_lesson import ces_lesson

print(ces_lesson(seed={seed}, firms={firms}).estimates)
"""
HEADINGS = {
    "stage": "Data",
    "estimator": "Estimator",
    "sigma": "σ",
    "nu": "ν",
    "beta_k": "βK",
    "demand_elasticity": "η",
    "correlation": "Correlation with true ωL",
}


def findings(fit: Fit[CESResult]) -> None:
    parts = {
        "Growth": growth,
        "The two productivities": productivities,
        "The search for σ": search,
        "More estimates": more_estimates,
    }
    for tab, draw in zip(st.tabs(list(parts)), parts.values(), strict=True):
        with tab:
            draw(fit)


def growth(fit: Fit[CESResult]) -> None:
    result, truth = fit.result, fit.true_statistics
    figure = fit.memo("growth chart", lambda: figures.growth_figure(result.growth, true_growth(fit.true_firms)))
    chart(figure, "ces_growth", "What each productivity adds to growth", help=figures.GROWTH_CAPTION)
    for card, (name, (label, meaning)) in zip(card_row(len(GROWTH), "growth"), GROWTH.items(), strict=True):
        with card:
            true = None if truth is None else truth.get(name)
            number(label, result.statistics()[name], "{:.2f}%", f"In % a year. {meaning}", true, fit.uncertainty(name))
    with st.expander("Growth by year, in %"):
        names = {"year": "Year", "firms": "Firms"} | {name: label for name, (label, _) in GROWTH.items()}
        table(result.growth.rename(columns=names), digits=2)


def productivities(fit: Fit[CESResult]) -> None:
    centered = "" if fit.true_firms is None else " The true values are shifted to the estimates' mean."
    st.markdown(
        "**Hicks-neutral productivity** (ωH, or TFP) scales all output. **Labor-augmenting productivity** (ωL) makes "
        "each worker count for more. Their levels depend on the units of the inputs; differences between firms and "
        f"between years do not.{centered}"
    )
    firm_pictures(fit)


def search(fit: Fit[CESResult]) -> None:
    result, truth = fit.result, fit.true_statistics
    left, right = st.columns([3, 2], gap="large")
    with left:
        true_sigma = None if truth is None else truth.get("sigma")
        figure = fit.memo("search chart", lambda: figures.search_figure(result, true_sigma))
        chart(figure, "ces_search", "The search for σ", figures.SEARCH_CAPTION)
    with right:
        st.markdown("#### Candidates")
        names = {"sigma": "σ", "j": "J", "p_value": "p-value", "survives": "Passes", "chosen": "Reported"}
        table(result.candidates.rename(columns=names))
        st.caption(
            f"A candidate passes if Hansen's J test has a p-value of at least {REJECTED}. If wages respond to "
            "productivity, a second value of σ can fit as well as the true one."
        )


def more_estimates(fit: Fit[CESResult]) -> None:
    rows = with_errors(fit.result).drop([*fit.result.params.index, *GROWTH])
    rows = rows.rename(columns={"estimate": "Estimate", **tables.HEADINGS})
    if fit.true_statistics is not None:
        rows["Truth"] = fit.true_statistics.reindex(rows.index)
    table(rows.rename(index=describe).rename_axis("Statistic").reset_index())
    st.caption(
        "Elasticities are means over firm-years. With a nonlinear law of motion, so are the persistence of "
        "productivity and the effect of any shifter."
    )


def teaching_case() -> None:
    """Draw the case's controls, and its last results."""
    st.markdown(
        "A tempting shortcut takes σ from a regression of the input mix on relative prices, and the rest from a proxy "
        "step. This case tries it on simulated firms whose prices were worked out with three mistakes, then repairs "
        "them one by one, with this page's two-step GMM alongside. Your data stay loaded."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=160):
            seed = jobs.count_control("Seed", f"{KEY}.seed", 1, (0, 2**31), "Each seed simulates different firms.")
        with st.container(width=160):
            meaning = "More firms bring GMM closer to the truth, but do not reduce the naive estimator's bias."
            firms = jobs.count_control("Firms", f"{KEY}.firms", 300, (100, 5_000), meaning)
        asked = jobs.run_button(
            "Run the case", KEY, "Simulate four versions of one panel, and fit both estimators to each."
        )
    study: Study[dict[str, int], Lesson] = workspace().teaching_cases[KEY]
    request = {"seed": seed, "firms": firms}
    if asked:
        jobs.start_study(KEY, "The teaching case", "ces", study, request, partial(ces_lesson, seed, firms))
    jobs.job_status(KEY)
    if (last := study.last) is not None:
        if last.request != request:
            stale("They are for seed {seed}, with {firms:,} firms.".format(**last.request))
        teaching_results(last.result)
        st.code(SCRIPT.format(**last.request))


def teaching_results(lesson: Lesson) -> None:
    def both(row: pd.Series) -> str:
        return f"σ = {row['sigma']:.2f} and ν = {row['nu']:.2f}".replace("-", "−")

    rows, firms = lesson.estimates, lesson.firms
    naive, gmm = (rows[rows["estimator"] == estimator].set_index("stage").T for estimator in (NAIVE, GMM))
    st.subheader(
        f"The truth is {both(lesson.truth)}; the naive estimator finds {both(naive[UNREPAIRED])}", anchor=False
    )
    st.markdown(
        f"With the data repaired it still finds {both(naive[REPAIRED])}, while two-step GMM finds "
        f"**{both(gmm[REPAIRED])}**. These estimates are imprecise, so try other seeds, or more firms."
    )
    for cell, name, symbol in zip(st.columns(2, gap="large"), ("sigma", "nu"), "σν", strict=True):
        with cell:
            caption = "Each row keeps the repairs above it."
            chart(
                lesson_figures.repairs(lesson, name),
                f"lesson_{name}",
                f"{symbol}, as the mistakes are repaired",
                caption,
            )
    left, right = st.columns(2, gap="large")
    left.markdown(f"#### Why it fails\n{WHY}")
    with right:
        true = firms["labor_productivity_true"] - firms["labor_productivity_true"].mean()
        figure = against_truth(firms, "labor_productivity", true.to_frame("labor_productivity"))
        caption = (
            "This uses the unrepaired data. Both axes have their means subtracted. "
            f"{accuracy_words(firms['labor_productivity'], true)}"
        )
        chart(figure, "lesson_firms", "The naive ωL against the truth", caption)
    shown = pd.concat([rows, pd.DataFrame([{"stage": "Truth", "estimator": "", **lesson.truth.to_dict()}])])
    # As text, because a diverging βK has dozens of digits.
    shown["beta_k"] = [f"{value:.3g}" if math.isfinite(value) else "" for value in shown["beta_k"]]
    shown["Search"] = shown["converged"].map({True: "converged", False: "did not converge"})
    table(shown.drop(columns="converged").rename(columns=HEADINGS))
    st.caption("The naive estimator does not estimate η, and GMM does so only where the markup is above 1.")
    file_button("Estimates (CSV)", "teaching_case.csv", lambda: to_csv(rows), "download.teaching_case")


st.title("Biased technical change", anchor=False)
st.caption("Does technical change save labor, or all inputs alike? A CES model identifies both from firms' own prices.")
if (fit := model_page("ces")) is not None:
    answer(fit)
    findings(fit)
    details(fit)
if fold := folded("Teaching case: why the naive estimator fails", KEY):
    with fold, guarded():
        teaching_case()
