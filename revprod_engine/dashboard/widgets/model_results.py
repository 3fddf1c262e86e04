"""The parts of a page that show any model's fit. A page may call them one by one, and add its own between them."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import streamlit as st

from revprod_engine.base.labels import MEASURES, describe, measures
from revprod_engine.charts import firms as figures
from revprod_engine.charts.estimates import by_year
from revprod_engine.core.grades import DOUBTFUL, hedged
from revprod_engine.core.report import report_on
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.widgets.advice import QUANTITY_OF, Advice
from revprod_engine.dashboard.widgets.display import card_row, firms_fold, fit_chart, folded, number, table
from revprod_engine.dashboard.widgets.exports import offer_fit
from revprod_engine.dashboard.widgets.messages import folded_notes, warning_box
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.dashboard.widgets.verdict import remedies, tests_fold, verdict_of
from revprod_engine.report import tables
from revprod_engine.simulation.truth import accuracy_words

CARDS = 4


def model_results(fit: Fit[Any]) -> None:
    answer(fit)
    firm_pictures(fit)
    details(fit)


def answer(fit: Fit[Any], names: Iterable[str] | None = None) -> None:
    """Draw the headline, a card for each named statistic (by default the first few), one warning and the remedies."""
    result, advice = fit.result, Advice(fit)
    if not advice.announce_failure():
        _headline(fit, advice)
        statistics = result.headline_statistics().drop("returns_to_scale", errors="ignore")
        shown = statistics.head(CARDS) if names is None else statistics[list(names)]
        for card, (name, value) in zip(card_row(len(shown)) if len(shown) else (), shown.items(), strict=True):
            with card:
                true = None if fit.true_statistics is None else fit.true_statistics.get(name)
                meaning = "The table under All estimates has every parameter."
                span = advice.span(QUANTITY_OF.get(str(name)))
                number(literal(describe(name)), value, "{:.3f}", meaning, true, fit.uncertainty(name), span=span)
        warning_box(fit.kept("notes", result.all_notes))
    remedies(fit)


def _headline(fit: Fit[Any], advice: Advice) -> None:
    if advice.robust is not None:
        st.header(advice.robust._words.headline(), anchor=False)
        return
    report, verdict = report_on(fit.result), verdict_of(fit)
    doubtful = verdict is not None and DOUBTFUL in set(verdict["grade"].filter(report.headline_rests_on))
    sentence = fit.kept("headline", report.headline)[0]
    st.header(literal(hedged(sentence.removesuffix("."), doubtful)), anchor=False)


def firm_pictures(fit: Fit[Any]) -> None:
    """Draw a row each for TFP and markups: a histogram, and each firm against the truth or the median by year."""
    firms, truth = fit.result.firms, fit.true_firms
    for name in measures(firms):
        noun, known = MEASURES[name], truth if truth is not None and name in truth else None
        left, right = st.columns(2, gap="large")
        with left:
            fit_chart(
                fit, partial(figures.distribution, firms, name, known), f"{name}_distribution", f"{noun} across firms"
            )
        with right:
            if known is not None:
                caption = accuracy_words(firms[name], known[name])
                fit_chart(
                    fit,
                    partial(figures.against_truth, firms, name, known),
                    f"{name}_truth",
                    f"{noun} against the truth",
                    caption,
                )
            elif firms["year"].nunique() > 1:
                caption = "The line is the median, and the band holds half of the firms."
                fit_chart(fit, partial(by_year, firms, name), f"{name}_years", f"{noun} over time", caption)


def details(fit: Fit[Any]) -> None:
    """Draw the folded tables and tests, and what the page exports."""
    result = fit.result
    folded_notes("Notes", fit.kept("notes", result.all_notes))
    if fold := folded("All estimates", "parameters"):
        with fold:
            sentences = fit.kept("headline", report_on(result).headline)
            st.markdown(" ".join([f"**{literal(result.title)}.**", *map(literal, sentences)]))
            table(fit.kept("parameters", lambda: tables.parameters(result, fit.true_statistics)))
    tests_fold(fit)
    if fold := folded("Diagnostics, and the rows with no estimate", "diagnostics"):
        with fold:
            table(tables.diagnostics(result))
            counts = result.dropped
            st.markdown(f"{result.n:,} rows have an estimate, and {counts['rows'].sum():,} have none.")
            if len(counts):
                table(tables.dropped(counts))
    firms_fold(result.firms)
    with st.container(horizontal=True):
        navigation.link("compare", "Compare with other methods")
        navigation.link("trends", "See trends, decompositions and premia")
    exports = fit.kept("exports", result.exports)
    offer_fit(fit, {name: frame for name, frame in exports.items() if not name.startswith("bootstrap")})
