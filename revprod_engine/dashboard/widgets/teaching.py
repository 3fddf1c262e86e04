"""The paper's experiment: what treating revenue as output does to the materials elasticity."""

from dataclasses import replace

import streamlit as st

import revprod_engine as rp
from revprod_engine.core.model import Progress
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.display import chart, script_expander, table
from revprod_engine.dashboard.widgets.exports import table_downloads
from revprod_engine.dashboard.widgets.messages import show_notes, stale
from revprod_engine.dashboard.workspace import Workspace
from revprod_engine.lessons.revenue_case import revenue_experiment
from revprod_engine.report import figures, script
from revprod_engine.report.comparison import coefficient_table
from revprod_engine.simulation.design import Simulation

KEY = "experiment"
WHY = """
- **ACF on revenue** takes sales for output. A firm that makes more must cut its price, and a firm in high demand both
  buys more materials and charges more. The estimate mixes technology with demand.
- **ACF on true quantity** has data that few researchers do. Its first stage assumes that materials respond to
  productivity alone. Here they also respond to demand, so some bias remains.
- **With no first stage**, that assumption is gone, and ACF on quantity centres on the truth.
- **The revenue estimator** sees only revenue and inputs, like the first. It models demand, and so separates the two.

One panel has sampling error: try other seeds.
"""


def experiment(space: Workspace) -> None:
    st.markdown(
        "Most data record what firms earn, not what they make. Does it matter? This experiment simulates the paper's "
        "industry, where both are known, and estimates the materials elasticity in four ways. Your data stay loaded."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=160):
            seed = jobs.count_control("Seed", f"{KEY}.seed", 1, (0, 2**31), "Each seed draws another industry.")
        asked = jobs.run_button("Run the experiment", KEY, "Simulate one panel, and fit it four times.")

    def work(progress: Progress) -> tuple[Simulation, dict[str, rp.Result]]:
        simulation = rp.simulate("copath", seed=seed)
        progress(0.1, "Fitting")
        return simulation, revenue_experiment(simulation)

    if asked:
        jobs.start(KEY, "The paper's experiment", "compare", work, space.experiment.land)
    jobs.job_status(KEY)
    if space.experiment.last is not None:
        simulation, results = space.experiment.last
        if simulation.seed != seed:
            stale(f"They are for seed {simulation.seed}.")
        _findings(simulation, results)


def _findings(simulation: Simulation, results: dict[str, rp.Result]) -> None:
    truth = simulation.params
    naive, *_, ours = (result.params["materials"] for result in results.values())
    words = f"ACF on revenue gives {naive:.2f} and the revenue estimator {ours:.2f}"
    st.header(f"The truth is {truth['materials']:.2f}: {words}", anchor=False)
    for label, result in results.items():
        warnings = (note for note in result.notes if note.level == "warning")
        show_notes((replace(note, cause=f"{label}: {note.cause}") for note in warnings), "convergence", "elasticities")
    left, right = st.columns(2, gap="large")
    with left:
        chart(figures.coefficients(results, ["materials"], truth), "experiment_materials", "Four estimates")
    right.markdown(f"#### Why they differ\n{WHY}")
    table(coefficient_table(results, truth))
    table_downloads(results, KEY)
    script_expander(script.teaching(simulation), KEY)
