"""The grade that stands beside each of the revenue estimator's headline figures."""

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.methods.revenue.trust.verdict import DOUBTFUL, FIGURES, NO_OBJECTION

COLOURS = {DOUBTFUL: "orange", NO_OBJECTION: "green"}


def badge(grade: str) -> str:
    return f":{COLOURS.get(grade, 'gray')}-badge[{grade.capitalize()}]"


def graded_header(result: RevenueResult, sentence: str, figure: str, *others: str) -> None:
    """A page's answer, hedged if its figure is doubtful, above the grades of all the figures that the page shows."""
    if result.verdict()["grade"][figure] == DOUBTFUL:
        sentence = f"Taken at face value, {sentence[0].lower()}{sentence[1:]}"
    st.header(sentence, anchor=False)
    grades(result, figure, *others)


def grades(result: RevenueResult, *figures: str) -> None:
    """A line of grades that leads to the evidence, and why the first doubtful figure is so."""
    verdict = result.verdict().loc[list(figures)]
    with st.container(horizontal=True, vertical_alignment="center"):
        for name, grade in verdict["grade"].items():
            st.markdown(f"{FIGURES[str(name)].title} {badge(grade)}", width="content")
        warnings = sum(note.level == "warning" for note in result.notes)
        navigation.link(
            "trust", f"Why, and {warnings} warning{'s' * (warnings > 1)} on the fit" if warnings else "Why?"
        )
    for reason in verdict.loc[verdict["grade"] == DOUBTFUL, "reason"].head(1):
        st.caption(literal(reason))
