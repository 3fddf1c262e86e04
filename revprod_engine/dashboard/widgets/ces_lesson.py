"""The CES teaching case: why the naive estimator fails."""

import math

import pandas as pd
import streamlit as st

from revprod_engine.charts.firms import against_truth
from revprod_engine.core.model import Progress
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.display import chart, download, script_expander, table
from revprod_engine.dashboard.widgets.messages import stale
from revprod_engine.dashboard.workspace import Workspace
from revprod_engine.lessons import figures
from revprod_engine.lessons.ces_case import Lesson, ces_lesson
from revprod_engine.simulation.truth import accuracy_words

KEY = "ces_lesson"
WHY = """
1. **Prices contain productivity.** The wage is worked out from ωL, which is also the error of the regression. OLS is
   pulled towards 0 at every stage. GMM uses only last year's prices, and is not.
2. **The wage has ωL where it needs ψ·ωL.** Since ψ = (σ − 1)/σ is negative, any estimate of ωL comes out upside down,
   GMM's too. The first repair turns it back.
3. **The naive second step is invalid.** Its fitted output holds only a forecast of ωH, so last year's surprise stays
   in the residual, where the instruments see it. No repair of the data helps.
4. **Noise in output leaks into prices.** What the first-order condition returns is then ωH plus noise, and GMM
   overstates ν. The second repair removes this.
5. **Demand is upside down.** Price responds to output by η, not 1/η. This cancels in relative prices, and so spares
   σ, but η is lost until the last repair.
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


def teaching_case(space: Workspace) -> None:
    st.markdown(
        "A tempting shortcut takes σ from a regression of the input mix on relative prices, and the rest from a proxy "
        "step. This case tries it on simulated firms whose prices were worked out with three mistakes, then repairs "
        "them one by one, with this page's two-step GMM alongside. Your data stay loaded."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=160):
            seed = jobs.count_control("Seed", f"{KEY}.seed", 1, (0, 2**31), "Each seed draws other firms.")
        with st.container(width=160):
            meaning = "More firms bring GMM nearer the truth, and do nothing for the naive estimator."
            firms = jobs.count_control("Firms", f"{KEY}.firms", 300, (100, 5_000), meaning)
        asked = jobs.run_button("Run the case", KEY, "Simulate four versions of one panel, and fit each in both ways.")
    if asked:

        def work(progress: Progress) -> tuple[tuple[int, int], Lesson]:
            return (seed, firms), ces_lesson(seed, firms, progress)

        jobs.start(KEY, "The teaching case", "ces", work, space.ces_lesson.land)
    jobs.job_status(KEY)
    if space.ces_lesson.last is not None:
        ran, lesson = space.ces_lesson.last
        if ran != (seed, firms):
            stale("They are for seed {}, with {:,} firms.".format(*ran))
        _findings(lesson)
        script_expander(f"from {ces_lesson.__module__} import ces_lesson\n\nprint(ces_lesson{ran}.estimates)\n", KEY)


def _findings(lesson: Lesson) -> None:
    def both(row: pd.Series) -> str:
        return f"σ = {row['sigma']:.2f} and ν = {row['nu']:.2f}".replace("-", "−")

    rows, firms = lesson.estimates, lesson.firms
    st.header(f"The truth is {both(lesson.truth)}; the naive estimator finds {both(rows.iloc[0])}", anchor=False)
    st.markdown(
        f"With the data repaired it still finds {both(rows.iloc[-2])}, while two-step GMM finds "
        f"**{both(rows.iloc[-1])}**. These firms are very noisy, so try other seeds, or more firms."
    )
    for cell, name, symbol in zip(st.columns(2, gap="large"), ("sigma", "nu"), "σν", strict=True):
        with cell:
            caption = "Each row keeps the repairs above it."
            chart(figures.repairs(lesson, name), f"lesson_{name}", f"{symbol}, as the mistakes are repaired", caption)
    left, right = st.columns(2, gap="large")
    left.markdown(f"#### Why it fails\n{WHY}")
    with right:
        true = firms["labor_productivity_true"] - firms["labor_productivity_true"].mean()
        figure = against_truth(firms, "labor_productivity", true.to_frame("labor_productivity"))
        caption = f"Before any repair, both centred. {accuracy_words(firms['labor_productivity'], true)}"
        chart(figure, "lesson_firms", "The naive ωL against the truth", caption)
    shown = pd.concat([rows, pd.DataFrame([{"stage": "Truth", "estimator": "", **lesson.truth.to_dict()}])])
    # As text, because a diverging βK has dozens of digits.
    shown["beta_k"] = [f"{value:.3g}" if math.isfinite(value) else "" for value in shown["beta_k"]]
    shown["Search"] = shown["converged"].map({True: "converged", False: "did not converge"})
    table(shown.drop(columns="converged").rename(columns=HEADINGS))
    st.caption("The naive estimator has no η, and GMM has none where the markup is not above 1.")
    download("Estimates (CSV)", "teaching_case", lambda: rows)
