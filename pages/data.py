"""Get a panel, and see what is in it."""

import streamlit as st

from revprod_engine.base.notes import Note
from revprod_engine.charts import panel as figures
from revprod_engine.core.estimator import Model
from revprod_engine.dashboard import capacity, navigation
from revprod_engine.dashboard.dataset import REAL_EXAMPLE, Dataset, drawn, spanish
from revprod_engine.dashboard.methods import fallback, method_of
from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.upload import Upload
from revprod_engine.dashboard.upload_form import row_offers, upload_form
from revprod_engine.dashboard.widgets.available_methods import methods_list
from revprod_engine.dashboard.widgets.display import chart, table
from revprod_engine.dashboard.widgets.exports import Offer, offer, offer_fit
from revprod_engine.dashboard.widgets.messages import folded_notes, guarded, show_notes
from revprod_engine.dashboard.widgets.settings import design_control, settings_controls
from revprod_engine.dashboard.widgets.text import literal, prose
from revprod_engine.methods import DESIGNS, SAMPLES
from revprod_engine.panel import limits
from revprod_engine.panel.account import Account
from revprod_engine.panel.examples import NEEDS_EXTRA, SPANISH, has_spanish
from revprod_engine.panel.influence import OUTLIER_CODES
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.sample import count_dropped
from revprod_engine.panel.structure import structure_of
from revprod_engine.report import tables
from revprod_engine.report.script import SAVED

PRIVATE = "The file stays on the computer that runs revprod."


def upload_source(space: RevenueWorkspace) -> bool:
    file = st.file_uploader(
        "A table of firms and years: CSV, Stata, Excel, R, Parquet, SPSS or SAS, zipped or not",
        help="Any table with a firm id and the year loads. Markups and welfare also need revenue, materials, "
        "capital and labor, in levels or logs, for four consecutive years.",
        key="upload",
    )
    size = f"{limits.MAX_BYTES // limits.MEGABYTE} MB, {limits.MAX_ROWS:,} rows and {limits.MAX_COLUMNS:,} columns"
    with st.container():
        if file is None and space.upload is None:
            st.caption(f"Up to {size}, with at most {limits.MAX_CELLS:,} cells. {PRIVATE}")
    if file is not None and file.name.lower().endswith(SAVED):
        reopen(space, file.name, file.getvalue(), file.file_id)
        return False
    if file is not None and (space.upload is None or space.upload.key != f"file.{file.file_id}"):
        capacity.require_memory(capacity.BYTES_PER_BYTE * file.size)
        space.upload = Upload(file.name, file.getvalue(), f"file.{file.file_id}")
        with st.spinner("Reading the file…"):
            space.upload.read()
    return space.upload is not None and load_upload(space, space.upload)


def load_upload(space: RevenueWorkspace, upload: Upload) -> bool:
    data = upload_form(upload)
    # A mere visit to this page must not replace data that were loaded since.
    if data is not upload.loaded or (
        space.loaded is not data and st.button("Load this file again", help="It replaces the loaded data.")
    ):
        space.load(data)
        upload.loaded = data
    return space.loaded is data


def saved_source(space: RevenueWorkspace) -> bool:
    file = st.file_uploader(
        "A saved analysis (.revprod)",
        help="The Export button saves one.",
        key="saved",
    )
    st.caption(f"Its data, settings, results and standard errors come back with no refit. {PRIVATE}")
    if file is not None:
        reopen(space, file.name, file.getvalue(), file.file_id)
    return False


def reopen(space: RevenueWorkspace, name: str, content: bytes, file_id: str) -> None:
    if st.session_state.get("reopened") != file_id:
        capacity.require_memory(capacity.BYTES_PER_BYTE * len(content))
        page = space.reopen(name, content)
        st.session_state["reopened"] = file_id
        st.toast(f"Reopened {literal(name)}.", icon=":material/check_circle:")
        if page != "data":
            navigation.go(page)


def spanish_source(space: RevenueWorkspace) -> bool:
    """Offer the Spanish panel. It loads as soon as it is chosen, unless the visitor's own data are loaded."""
    st.markdown(f"#### {literal(SPANISH.title)}")
    st.markdown(literal(SPANISH.description))
    st.caption(literal(SPANISH.credit))
    if not has_spanish():
        st.info(NEEDS_EXTRA, icon=":material/info:")
    elif space.data.name != REAL_EXAMPLE and (
        (st.session_state.get("source.clicked") and space.loaded.link)
        or st.button("Load this example", help="It replaces the loaded data.")
    ):
        space.load(spanish())
    return space.data.name == REAL_EXAMPLE


def sample_source(space: RevenueWorkspace) -> bool:
    name = st.radio(
        "Sample panel",
        list(SAMPLES),
        format_func=lambda name: SAMPLES[name].title,
        horizontal=True,
        help="These are small simulated panels, so the pages can show the true values beside the estimates.",
        key="sample",
        persist_state="session",
    )
    sample = SAMPLES[name]
    st.markdown(sample.description)
    if st.button("Load this sample", help="It replaces the loaded data."):
        space.load(Dataset.sample(sample))
    return space.data.simulation is not None and space.data.name == sample.title


def simulation_source(space: RevenueWorkspace) -> bool:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = design_control("design").name
        seed = st.popover("Advanced", type="tertiary").number_input(
            "Seed", 0, 2**31, 1, help="The same seed gives the same panel.", key="seed", persist_state="session"
        )
    designs = st.session_state.setdefault("designs", {})
    design = designs[name] = settings_controls(designs.get(name) or DESIGNS[name](), f"design.{name}")
    if st.button("Simulate", help="Draw a panel. It replaces the loaded data."):
        capacity.require_memory(capacity.BYTES_PER_ROW * design.firms * design.years)
        with st.spinner("Solving each year's equilibrium…"):
            space.load(drawn(design, seed))
    loaded = space.data.simulation
    return loaded is not None and (loaded.design, loaded.seed) == (design, seed)


# Each draws its controls, loads a panel into the workspace, and returns whether the one that it shows is loaded.
SOURCES = {
    "Upload a file": upload_source,
    "Reopen an analysis": saved_source,
    "Spanish firms": spanish_source,
    "Use a sample": sample_source,
    "Simulate": simulation_source,
}


def next_step(space: RevenueWorkspace) -> None:
    """Draw the button that estimates the loaded panel with a method that fits, and the warnings on it."""
    data, revenue = space.loaded, method_of(space.revenue.model)
    lacks = revenue.lacks(data.panel) or structure_of(data.panel)
    method = fallback(data.panel) if lacks else revenue
    if method is not None:
        estimate_button(space, method)
    if lacks:
        others = f" The button runs {method.label} instead." if method else ""
        st.info(
            "**The revenue estimator, which gives demand and welfare, cannot use this panel.** "
            f"{prose(data.shortfall(revenue))} If the file has the missing column, choose it above."
            f"{literal(others)}",
            icon=":material/info:",
        )
    show_notes(notes_to_act_on(data.panel))
    if space.upload is not None and space.upload.loaded is data:
        row_offers(space.upload, data.panel)


def notes_to_act_on(panel: Panel) -> list[Note]:
    """Return the warnings, and the note on outlying cells even if they matter little. Pages do not pool industries."""
    warnings = (note for note in panel.warnings if note.code != "industries_pooled")
    return [*warnings, *(note for note in panel.notes if note.code in OUTLIER_CODES)]


def estimate_button(space: RevenueWorkspace, method: Model) -> None:
    """Draw the button that opens the right page of results. That page starts its own fit."""
    count = len(space.loaded.industries)
    label = f"Estimate each of the {count:,} industries" if count else "Estimate this panel"
    meaning = f"Run {method.label}, and show the results. You can change the settings there."
    if st.container(key="go").button(label, type="primary", icon=":material/play_arrow:", help=meaning):
        if count:
            navigation.go("industries")
        if space.data_for(method) is not space.data and (lack := space.data.shortfall(method)):
            st.error(prose(lack), icon=":material/error:")
        else:
            navigation.go(space.choose(method).page)


def rows_used(space: RevenueWorkspace) -> None:
    """Which rows the revenue estimator uses, of the industry in view."""
    data, model = space.data, space.revenue.model
    left, right = st.columns(2, gap="large")
    with left:
        history, scored = f"in each of the {model.span - 1} years before", None
        caption = f"An estimate for a year uses the firms that pass the cleaning rules in that year and {history}."
        if model.fit_kind.common_curves:
            scored = space.usable_rows()
            caption = (
                f"All {scored.sum():,} rows that pass the cleaning rules get an estimate. The model is fitted "
                f"to the {space.windows().sum():,} rows whose firm also has a usable row {history}."
            )
        chart(figures.firms_by_year(data.panel, space.windows(), scored), "firms_by_year", "Firms by year", caption)
    with right:
        figure = data.memo("revenue_materials", lambda: figures.revenue_against_materials(data.panel))
        chart(
            figure,
            "revenue_materials",
            "Revenue and materials",
            "Points far from the others are often in the wrong units.",
        )
    counts = data.memo(
        ("dropped", model.trim, model.roles(data.panel)),
        lambda: count_dropped(data.panel, model.screen(data.panel).reasons()),
    )
    where = "" if data.group is None else f" of industry {literal(data.group)}"
    st.markdown(f"#### The cleaning rules drop {counts['rows'].sum():,} rows{where}")
    if len(counts):
        table(tables.dropped(counts))


space = workspace()
heading = st.container(horizontal=True, vertical_alignment="bottom")
heading.title("Data", anchor=False)
st.session_state.setdefault("source", next(iter(SOURCES)))
source = heading.segmented_control(
    "Where does the panel come from?",
    list(SOURCES),
    required=True,
    help="Samples and simulations have a known truth, to check the estimates against.",
    key="source",
    on_change=lambda: st.session_state.update({"source.clicked": True}),
    persist_state="session",
)
ready = False
with st.container(border=True), guarded():
    if ready := SOURCES[source or next(iter(SOURCES))](space):
        next_step(space)
st.session_state["source.clicked"] = False

data = space.loaded


st.header(f"Loaded: {literal(data.name)}", anchor=False)
st.markdown(f"{data.span}, in {len(data.panel):,} rows.")
if data.credit and source != "Spanish firms":
    st.caption(literal(data.credit))
if not ready:  # otherwise next_step shows them
    show_notes(notes_to_act_on(data.panel))
for analysis in space.analyses.values():
    if analysis.page == "data" and analysis.fit is not None and analysis.staleness(space.data) is None:
        result = analysis.fit.result
        st.markdown(f"#### {literal(result.title)}, n = {result.n:,}")
        folded_notes("Notes", result.reported_notes(), expanded=True)
        table(tables.parameters(result))
if space.revenue_data is space.data and not space.revenue.model.lacks(space.data.panel):
    rows_used(space)

with st.expander("How the columns were read"):
    account = Account.of(data.panel)
    st.markdown("  \n".join(f"**{title}:** {prose(text)}" for title, text in account.statements().items()))
    for note in account.notes:
        st.caption(prose(note))
    table(data.memo("variables", lambda: tables.variables(data.panel)))
with st.expander("Which methods can use this panel"):
    methods_list(data)
if (simulation := data.simulation) is not None:
    frames = {"panel": lambda: simulation.table, "truth": lambda: simulation.truth}
    if (fit := space.revenue.fit) is not None and fit.data is data:
        offer_fit(fit, frames)
    else:
        offer(Offer(data.stem, frames=frames))
