"""The three ways to get a panel. Each loads it into the workspace, and says whether what it shows is loaded."""

import streamlit as st

import revprod_engine as rp
from revprod_engine.dashboard.dataset import Dataset, Upload
from revprod_engine.dashboard.state import Workspace
from revprod_engine.dashboard.widgets.columns import column_controls
from revprod_engine.dashboard.widgets.settings import settings_controls
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.panel.table import read_table
from revprod_engine.simulation.design import DESIGNS, Design
from revprod_engine.simulation.samples import SAMPLES


def upload_source(space: Workspace) -> bool:
    file = st.file_uploader(
        "A CSV file with a row for each firm and year",
        help="It needs a firm id, the year, revenue, materials, capital and labor, in levels or logs, "
        "for at least four years running. The file stays on the computer that runs revprod.",
        key="upload",
    )
    if file is not None and file.file_id != st.session_state.get("upload.read"):
        file.seek(0)
        space.upload = Upload.guessed(read_table(file))
        st.session_state["upload.read"] = file.file_id
    if space.upload is None:
        st.caption("It needs a firm id, the year, revenue, materials, capital and labor, for four years or more.")
        return False
    table = space.upload.table
    st.markdown(f"#### Check the columns of {literal(table.name)}")
    column_controls(space.upload, f"columns.{st.session_state.get('upload.read')}")
    data = space.upload.dataset()
    space.revenue.model.require(data.panel)
    space.load(data)
    return True


def sample_source(space: Workspace) -> bool:
    name = st.radio(
        "Sample panel",
        list(SAMPLES),
        format_func=lambda name: SAMPLES[name].title,
        captions=[sample.description for sample in SAMPLES.values()],
        help="Small simulated panels. Their truth is known, so the pages draw it beside the estimates.",
        key="sample",
        persist_state="session",
    )
    sample = SAMPLES[name]
    if st.button("Load this sample", help="It replaces the loaded data."):
        space.load(Dataset.simulated(sample.title, sample.load()))
    return space.data.simulation is not None and space.data.name == sample.title


def design_control(key: str) -> type[Design]:
    name = st.selectbox(
        "Design",
        list(DESIGNS),
        format_func=lambda name: DESIGNS[name].title,
        help="The economy that generates the panel.",
        key=key,
        persist_state="session",
    )
    return DESIGNS[name]


def simulation_source(space: Workspace) -> bool:
    left, right = st.columns([2, 1], gap="medium")
    with left:
        name = design_control("design").name
    seed = right.number_input(
        "Seed", 0, 2**31, 1, help="The same seed gives the same panel.", key="seed", persist_state="session"
    )
    designs = st.session_state.setdefault("designs", {})
    design = designs[name] = settings_controls(designs.get(name) or DESIGNS[name](), f"design.{name}")
    if st.button("Simulate", help="Draw a panel. It replaces the loaded data."):
        with st.spinner("Solving each year's equilibrium…"):
            simulation = rp.simulate(name, seed=seed, **design.to_dict())
        space.load(Dataset.simulated(f"Simulated {name}, seed {seed}", simulation))
    loaded = space.data.simulation
    return loaded is not None and (loaded.design, loaded.seed) == (design, seed)


SOURCES = {"Upload a file": upload_source, "Use a sample": sample_source, "Simulate": simulation_source}
