"""Several methods on the loaded panel: choosing them, and what they found."""

from functools import partial

import streamlit as st

import revprod_engine as rp
from revprod_engine.core.labels import MEASURES, describe
from revprod_engine.core.model import Model
from revprod_engine.dashboard import contest, navigation
from revprod_engine.dashboard.contest import Contest, Outcome
from revprod_engine.dashboard.methods import every_method
from revprod_engine.dashboard.widgets import jobs
from revprod_engine.dashboard.widgets.display import chart, script_expander, table, table_buttons
from revprod_engine.dashboard.widgets.exports import table_downloads
from revprod_engine.dashboard.widgets.messages import show_notes
from revprod_engine.dashboard.widgets.text import capital, literal
from revprod_engine.dashboard.widgets.years import last_year_caption
from revprod_engine.dashboard.workspace import Workspace
from revprod_engine.report import comparison, figures, script
from revprod_engine.report.comparison import coefficient_table, comparable, firm_values, shared_parameters

KEY = "compare"
USUAL = ("estimate", "classical")  # the pages whose methods are chosen at first


def contest_controls(space: Workspace) -> Contest | None:
    """The comparison as chosen, with the button that runs it. None while no method is chosen."""
    data, models = space.data, {capital(method.label): space.settings_of(method) for method in every_method()}
    lacks = {label: data.memo(model, partial(model.shortfall, data.panel)) for label, model in models.items()}
    ready = [label for label in models if not lacks[label]]
    labels = st.multiselect(
        "Methods",
        ready,
        [label for label in ready if navigation.MODEL_PAGES.get(models[label].name) in USUAL],
        help="Each runs with the settings that it has on its own page.",
        key=f"{KEY}.{hash(tuple(ready))}.methods",
        persist_state="session",
    )
    if unfed := [f"**{literal(label)}**: {literal(lack)}" for label, lack in lacks.items() if lack]:
        st.caption("  \n".join([f"{literal(data.name)} cannot feed:", *unfed]))
    cells = st.columns(4, gap="medium", vertical_alignment="bottom")
    with cells[0]:
        meaning = "0 gives no standard errors. 100 are enough for them, and take 100 times as long."
        reps = jobs.count_control("Bootstrap draws", f"{KEY}.draws", 0, (0, 10_000), meaning)
    with cells[1]:
        seed = jobs.seed_control(KEY)
    with cells[2]:
        workers = jobs.workers_control(KEY)
    chosen: dict[str, Model] = {label: models[label] for label in labels}
    asked = Contest(chosen, data, reps, seed if reps else 0) if chosen else None
    with cells[3]:
        meaning = "You can leave the page meanwhile." if asked else "Choose a method first."
        if jobs.run_button("Compare", KEY, meaning, not asked) and asked:
            jobs.start(KEY, "Comparison", "compare", partial(contest.run, asked, workers), space.comparison.land)
    jobs.job_status(KEY)
    return asked


def coefficients(asked: Contest, outcome: Outcome) -> None:
    """How far the methods disagree, in words, in a plot and in the paper's table, with each one's notes."""
    results, judged = outcome.results, contest.judged(asked, outcome)
    simulation, truth = asked.data.simulation, None
    if simulation is not None and judged:
        truth = simulation.params if "capital" in simulation.params else simulation.statistics()
    names = shared_parameters(results)
    figures_of = {label: comparable(one)["estimate"] for label, one in results.items()}
    estimates = {label: one[names[0]] for label, one in figures_of.items() if names[0] in one}
    low, high = (pick(estimates, key=estimates.__getitem__) for pick in (min, max))
    words = f"is {estimates[low]:.3f}" if low == high else f"runs from {estimates[low]:.3f} to {estimates[high]:.3f}"
    known = truth if set(estimates) <= set(judged) else None
    true = f", against a truth of {known[names[0]]:.3f}" if known is not None and names[0] in known else ""
    st.header(literal(f"{describe(names[0])} {words}{true}"), anchor=False)
    if low != high:
        st.markdown(f"The lowest is from **{literal(low)}**, and the highest from **{literal(high)}**.")
    last_year_caption(*results.values())
    if shaky := [label for label, result in results.items() if not result.converged]:
        st.warning(f"**These did not converge:** {literal('; '.join(shaky))}.", icon=":material/warning:")
    caption = "Lines are 95% bootstrap intervals." if asked.reps else "Set some bootstrap draws for intervals."
    if simulation is not None and (others := [label for label in results if label not in judged]):
        caption += f" The simulation has no truth for what these measure: {literal('; '.join(others))}."
    chart(figures.coefficients(results, names, truth, judged), "coefficients", "Coefficients by method", caption)
    table(coefficient_table(results, truth))
    st.caption(
        "Standard errors are in parentheses. " * bool(asked.reps)
        + "Elasticities of value added and of gross output measure different things: compare like with like."
    )
    for label, result in results.items():
        if notes := result.reported_notes():
            warned = any(note.level == "warning" for note in notes)
            title = f"{'Warnings' if warned else 'Notes'} on {literal(label)}"
            with st.expander(title, icon=f":material/{'warning' if warned else 'info'}:"):
                show_notes(notes)


def firm_measure(asked: Contest, outcome: Outcome, name: str) -> None:
    """TFP or markups across the methods that have them, with the truth as one more if it is about them all."""
    simulation, noun = asked.data.simulation, MEASURES[name]
    judged = contest.judged(asked, outcome)
    if any(label not in judged and name in result.firms for label, result in outcome.results.items()):
        simulation = None
    values = firm_values(outcome.results, name, None if simulation is None else simulation.truth)
    if values.empty:
        st.caption("None of these methods gives this measure on this panel.")
        return
    left, right = st.columns(2, gap="large")
    with left:
        caption = "A box holds half of the firm-years, and its whiskers 90%."
        chart(figures.spreads(values, name), f"{name}_spreads", f"{noun} by method", caption)
        if len(labels := list(values.columns)) > 1:
            caption = "Each pair is compared on the firm-years that both have. A constant has no correlation."
            chart(figures.correlations(values), f"{name}_correlations", "Correlations", caption)
    if len(labels) > 1:
        with right:
            picture = st.container()
            key, meaning = f"{KEY}.{name}.{hash(tuple(labels))}", "The method on this axis of the chart above."
            y = st.selectbox("Vertical axis", labels, 0, help=meaning, key=f"{key}.y")
            x = st.selectbox("Horizontal axis", labels, len(labels) - 1, help=meaning, key=f"{key}.x")
            with picture:
                caption = "The firm-years that both have" + (", each centred on them." if name == "tfp" else ".")
                chart(figures.pair(values, x, y, name), f"{name}_pair", f"{noun}, firm by firm", caption)


def downloads(asked: Contest, outcome: Outcome) -> None:
    results: dict[str, rp.Result] = outcome.results
    st.subheader("Take it with you", anchor=False)
    table_downloads(results, KEY)
    frames = {name: firm_values(results, name).reset_index() for name in MEASURES}
    frames = {name: frame for name, frame in frames.items() if len(frame)}
    table_buttons({"estimates": comparison.stacked(results)} | frames, "compared_")
    script_expander(script.comparison(results, asked.data.source))
