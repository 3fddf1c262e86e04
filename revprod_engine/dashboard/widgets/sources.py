"""The ways to get a panel. Each loads it into the workspace, and says whether what it shows is loaded."""

import streamlit as st

import revprod_engine as rp
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.widgets.files import saved_source, upload_source
from revprod_engine.dashboard.widgets.settings import settings_controls
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.dashboard.workspace import Workspace
from revprod_engine.panel.examples import SPANISH, spanish_table
from revprod_engine.simulation import samples
from revprod_engine.simulation.design import DESIGNS, SAMPLES, Design


def spanish_source(space: Workspace) -> bool:
    """Real data, loaded by the click that chooses them."""
    st.markdown(f"#### {literal(SPANISH.title)}")
    st.caption(literal(SPANISH.credit))
    if space.data.name != SPANISH.title and (
        st.session_state.get("source.clicked") or st.button("Load this example", help="It replaces the loaded data.")
    ):
        source = "from revprod_engine.panel.examples import spanish_table\n\n"
        source += f"panel = rp.read_panel(spanish_table(), columns={dict(SPANISH.columns)!r}, logs={SPANISH.logs!r})"
        panel = rp.read_panel(spanish_table(), columns=SPANISH.columns, logs=SPANISH.logs)
        space.load(Dataset(SPANISH.title, panel, source, credit=SPANISH.credit))
    return space.data.name == SPANISH.title


def load_industries(space: Workspace) -> None:
    source = "from revprod_engine.simulation.samples import industries\n\npanel = rp.read_panel(industries())"
    space.load(Dataset("Three simulated industries", rp.read_panel(samples.industries()), source))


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
        space.load(Dataset.sample(sample))
    return space.data.simulation is not None and space.data.name == sample.title


def design_control(key: str, default: str = "copath") -> type[Design]:
    name = st.selectbox(
        "Design",
        list(DESIGNS),
        list(DESIGNS).index(default),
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


SOURCES = {
    "Upload a file": upload_source,
    "Reopen an analysis": saved_source,
    "Spanish firms": spanish_source,
    "Use a sample": sample_source,
    "Simulate": simulation_source,
}
