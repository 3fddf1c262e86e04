"""The menu, and links between pages.

A method's page enters the menu from `METHODS`. Any other page is a script in pages/ and a line in `PAGES`.
"""

from pathlib import Path
from typing import NamedTuple

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from revprod_engine.methods import METHODS

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the scripts inside the package; a checkout has them beside it.
FOLDER = (_PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent) / "pages"


class Entry(NamedTuple):
    section: str  # the drop-down of the menu that holds it, if any
    title: str
    icon: str


MAIN_PAGE = "estimate"  # the main method's, which stands in the menu itself and not under "Other methods"
_METHOD_PAGES = {
    page.name: Entry("" if page.name == MAIN_PAGE else "Other methods", page.title, page.icon)
    for page in (method.page for method in METHODS)
}
PAGES = {
    "home": Entry("", "Home", "home"),
    "data": Entry("", "Data", "table"),
    MAIN_PAGE: _METHOD_PAGES[MAIN_PAGE],
    "trust": Entry("", "Can I trust this?", "fact_check"),
    "markups": Entry("Results", "Productivity and markups", "scatter_plot"),
    "demand": Entry("Results", "Demand", "trending_down"),
    "welfare": Entry("Results", "Welfare", "balance"),
    "policy": Entry("Results", "Policy lab", "gavel"),
    "trends": Entry("Results", "Trends", "timeline"),
    "industries": Entry("Results", "Industries", "factory"),
    **_METHOD_PAGES,
    "compare": Entry("Checks", "Compare", "stacked_line_chart"),
    "sensitivity": Entry("Checks", "Sensitivity", "compare_arrows"),
    "montecarlo": Entry("Checks", "Monte Carlo lab", "casino"),
    "lesson_revenue": Entry("Lessons", "Revenue or output", "sell"),
    "lesson_shocks": Entry("Lessons", "Two shocks", "call_split"),
    "lesson_scale": Entry("Lessons", "Returns to scale", "straighten"),
    "lesson_pricing": Entry("Lessons", "Who gains", "groups"),
    "lesson_noise": Entry("Lessons", "Noisy inputs", "grain"),
}
MODEL_PAGES = {model.name: method.page.name for method in METHODS for model in method.models}
"""Where each model's settings and results are. A reopened result of any other model shows on the Data page."""


def page(name: str) -> StreamlitPage:
    entry = PAGES[name]
    return st.Page(FOLDER / f"{name}.py", title=entry.title, icon=f":material/{entry.icon}:", default=name == "home")


def sections() -> dict[str, list[StreamlitPage]]:
    grouped: dict[str, list[StreamlitPage]] = {}
    for name, entry in PAGES.items():
        grouped.setdefault(entry.section, []).append(page(name))
    return grouped


def link(name: str, label: str | None = None) -> None:
    st.page_link(page(name), label=label)


def go(name: str) -> None:
    st.switch_page(page(name))
