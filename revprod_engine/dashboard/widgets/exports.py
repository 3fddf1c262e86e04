"""The one Export button and its dialog. A page says what it offers, and each file is built when it is asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from revprod_engine.base.labels import describe
from revprod_engine.base.sentences import upper_first
from revprod_engine.core.estimator import Result
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.methods import compared_at_first, every_method, method_of
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.widgets import jobs, standard_errors
from revprod_engine.dashboard.widgets.display import Frames, file_button, folded
from revprod_engine.dashboard.widgets.messages import guarded
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.report import saved, script
from revprod_engine.report.comparison import main_statistics
from revprod_engine.report.files import to_csv
from revprod_engine.report.firm_rows import FORMATS
from revprod_engine.report.html import page
from revprod_engine.report.paper.table import Comparison, compare, with_short_footnote
from revprod_engine.report.paper.writers import FILE_FORMATS, Exportable

ESTIMATES = "Estimates by method"
_OFFER, _OPEN = "export.offer", "export.open"
_ROW_FORMATS = {"csv": "CSV", "dta": "Stata", "parquet": "Parquet"}
_TABLE_FORMATS = {"tex": "LaTeX", "xlsx": "Excel", "csv": "CSV"}


@dataclass
class Offer:
    """What the page in view can export."""

    stem: str  # starts the names of the files
    data: Dataset | None = None  # to which the dialog can fit other methods, for more columns
    runs: Mapping[str, Fit[Any]] = field(default_factory=dict)  # the columns that the table of estimates starts with
    analysis: script.Analysis | None = None  # what the report, the firm results and the saved file hold
    code: Callable[[], str] | None = None
    papers: Mapping[str, Callable[[], Exportable]] = field(default_factory=dict)  # the page's own tables for a paper
    frames: Frames = field(default_factory=dict)


def offer(what: Offer) -> None:
    st.session_state[_OFFER] = what


def offer_fit(fit: Fit[Any], frames: Frames | None = None, **changes: Any) -> None:
    """Offer one fit, with the page's own tables by file name. `changes` are to other fields of the `Offer`."""
    frames = dict(frames or {})
    if (boot := fit.result.bootstrap) is not None:
        frames |= {"standard_errors": boot.tidy, "bootstrap_draws": boot.draws}
    code = partial(script.reproduce, fit.result, fit.data.source)
    runs = {upper_first(method_of(fit.model).label): fit}
    offer(replace(Offer(fit.data.stem, fit.data, runs, fit.result, code, frames=frames), **changes))


def withdraw() -> None:
    st.session_state.pop(_OFFER, None)


def export_button() -> None:
    """Draw the Export button. On a page that offers nothing of its own, it exports the main results."""
    if _OFFER not in st.session_state and (fit := workspace().revenue.fit) is not None:
        offer_fit(fit)
    ready = _OFFER in st.session_state
    st.button(
        "Export",
        type="primary",
        icon=":material/download:",
        disabled=not ready,
        on_click=partial(st.session_state.update, {_OPEN: True}),
        help=None if ready else "There is no result to export yet.",
    )


def show_dialog() -> None:
    """Draw the dialog if it is open. It is drawn in every run until it is closed, so that it outlasts a job's end."""
    if st.session_state.get(_OPEN) and _OFFER in st.session_state:
        _dialog()


@st.dialog("Export", width="large", on_dismiss=lambda: st.session_state.update({_OPEN: False}))
def _dialog() -> None:
    what: Offer = st.session_state[_OFFER]
    tables, others = st.container(key="export").columns([5, 2], gap="large")
    code = what.code
    with tables, guarded():
        titles = [*what.papers, *([ESTIMATES] if what.runs else [])]
        title = titles[0] if titles else None
        if len(titles) > 1:
            meaning = "Which table for a paper to show and save."
            options: dict[str, Any] = {"default": title, "required": True, "label_visibility": "collapsed"}
            title = st.segmented_control("Table", titles, help=meaning, key=f"export.{title}.table", **options)
        if title is not None and title in what.papers:
            _paper(what.papers[title](), f"{what.stem}_{title.lower().replace(' ', '_')}")
        elif title is not None and (results := _estimates(what)) and list(results) != list(what.runs):
            code = partial(script.comparison, results, next(iter(what.runs.values())).data.source)
    with others, guarded():
        _files(what)
    if code is not None and (fold := folded("The Python that reproduces this", "export.script")):
        with fold:
            st.code(text := code(), wrap_lines=True)
            file_button("Script", f"{what.stem}.py", lambda: text, "export.script")


def _estimates(what: Offer) -> dict[str, Result]:
    """Draw the table with the chosen runs as its columns, and return their results."""
    space = workspace()
    runs: dict[str, Callable[[], Fit[Any]]] = {}
    if (data := what.data) is not None:
        for method in every_method():
            model = space.settings_of(method)
            if (compared_at_first(model) or data.fits.peek(model)) and not data.shortfall(model):
                runs[upper_first(method.label)] = partial(space.fit_of, model, data)
    known = {**{f"Pinned: {name}": fit for name, fit in space.pins.items()}, **what.runs}
    runs |= {label: partial(known.__getitem__, label) for label in known}
    key = f"export.{what.stem}.{hash(tuple(what.runs))}"
    meaning = "Each method has the settings of its own page."
    labels = st.multiselect("Columns", list(runs), list(what.runs), help=meaning, key=f"{key}.columns")
    if not labels:
        return {}
    with st.spinner("Estimating…"):
        fits = {label.removeprefix("Pinned: "): runs[label]() for label in labels}
    results = {label: space.with_errors(fit) for label, fit in fits.items()}
    standard_errors.bootstrap_controls(list(fits.values()), "compare", "export")
    jobs.job_status(standard_errors.JOB, "export")
    preview = st.container()
    _paper(_chosen_rows(results, f"{key}.{hash(tuple(labels))}"), f"{what.stem}_estimates", preview)
    return results


def _chosen_rows(results: dict[str, Result], key: str) -> Comparison:
    names = dict.fromkeys(str(name) for result in results.values() for name in result.headline_statistics().index)
    first = main_statistics(results)
    with st.expander("Choose the rows and the footnote"):
        rows = st.multiselect(
            "Rows", list(names), first, describe, f"{key}.rows", "Rows appear in the order in which you add them."
        )
        meaning = "If this is off, the footnote says only which columns have warnings."
        every = st.toggle("List every warning in the footnote", help=meaning, key="export.warnings")
    table = compare(results, rows or first)
    return table if every else with_short_footnote(table)


def _paper(table: Exportable, name: str, place: Any = None) -> None:
    """Draw a table's three files, and a preview."""
    with place or st.container():
        with st.container(horizontal=True):
            for ending, label in _TABLE_FORMATS.items():
                file_button(label, f"{name}.{ending}", partial(FILE_FORMATS[ending], table), f"export.table.{ending}")
        st.html(f'<div class="preview">{table.to_html()}</div>')


def _files(what: Offer) -> None:
    if (result := what.analysis) is not None:
        st.markdown("**The whole analysis**")
        code = what.code or str
        meaning = "It holds your data, settings and results. Upload it on the Data page to carry on."
        file_button(
            "Save the analysis", what.stem + script.SAVED, partial(saved.dumps, result), "export.saved", meaning
        )
        meaning = "One page with the conclusions, charts, tables and notes. It opens offline."
        file_button("Report", f"{what.stem}_report.html", lambda: page(result, code()), "export.report", meaning)
        st.markdown(
            "**Every firm's TFP and markup**",
            help="The file has every row of your data, with your own id and year columns.",
        )
        with st.container(horizontal=True):
            for ending, label in _ROW_FORMATS.items():
                content = partial(_firm_rows, result, ending)
                file_button(label, f"{what.stem}_firm_rows.{ending}", content, f"export.rows.{ending}", look="tertiary")
    if what.frames:
        st.markdown("**This page's numbers**")
    for name, frame in what.frames.items():
        label = f"{name.replace('_', ' ').capitalize().replace('Tfp', 'TFP').replace('Mce', 'MCE')} (CSV)"
        file_button(label, f"{what.stem}_{name}.csv", partial(_as_csv, frame), f"download.{name}", look="tertiary")
    if len(what.runs) == 1:
        pin_control(next(iter(what.runs.values())), "export.pin")


def _firm_rows(result: script.Analysis, ending: str) -> bytes:
    return FORMATS[ending](result.rows())


def _as_csv(frame: pd.DataFrame | Callable[[], pd.DataFrame]) -> bytes:
    return to_csv(frame if isinstance(frame, pd.DataFrame) else frame())


def pin_control(fit: Fit[Any], key: str = "pin") -> None:
    """Draw a form that keeps this fit under a name, as a column for later tables."""
    with st.form(key, clear_on_submit=True, border=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = st.text_input(
                "Keep this run for later tables",
                max_chars=40,
                placeholder="Its name",
                help="A pinned run can still be added to a table after you change the settings or the data.",
                key=f"{key}.name",
                width=240,
            )
            asked = st.form_submit_button("Pin this run", icon=":material/keep:", help="Keep it under this name.")
        if asked:
            with guarded():
                st.toast(f"Pinned as {literal(workspace().pin(name, fit))}.", icon=":material/keep:")
