"""Several methods on one panel."""

from functools import partial

import streamlit as st

from revprod_engine.base.labels import MEASURES, describe, measures
from revprod_engine.base.sentences import upper_first
from revprod_engine.core.estimator import Result
from revprod_engine.dashboard import compare
from revprod_engine.dashboard.compare import CompareRequest, Outcome
from revprod_engine.dashboard.methods import compared_at_first, every_method
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.studies import computed_once
from revprod_engine.dashboard.widgets import jobs, standard_errors
from revprod_engine.dashboard.widgets.advice import failure_of
from revprod_engine.dashboard.widgets.display import chart, folded, side_panel, table
from revprod_engine.dashboard.widgets.exports import Offer, offer
from revprod_engine.dashboard.widgets.fitting import industry_control
from revprod_engine.dashboard.widgets.messages import NothingToShow, comparison_caveats, folded_notes
from revprod_engine.dashboard.widgets.text import literal, prose
from revprod_engine.dashboard.workspace import Workspace
from revprod_engine.report import comparison, figures, script
from revprod_engine.report.comparison import comparable, firm_values, main_statistics, shared_parameters
from revprod_engine.report.paper.table import compare as paper_table

KEY = "compare"


def chosen_methods(space: Workspace) -> CompareRequest:
    data = space.data
    models = {upper_first(method.label): space.settings_of(method) for method in every_method()}
    ready = [label for label, model in models.items() if not data.shortfall(model)]
    labels = st.multiselect(
        "Methods",
        ready,
        [label for label in ready if compared_at_first(models[label])],
        help="Each method uses the settings on its own page.",
        key=f"{KEY}.{hash(tuple(ready))}.methods",
        persist_state="session",
    )
    if unusable := [label for label in models if label not in ready]:
        with st.expander(f"Methods that cannot use these data ({len(unusable)})"):
            for label in unusable:
                st.caption(f"**{literal(label)}.** {prose(data.shortfall(models[label]))}")
    return CompareRequest({label: models[label] for label in labels}, data)


def headline(asked: CompareRequest, outcome: Outcome, sound: dict[str, Result]) -> None:
    """State the range of the methods' estimates of the first parameter that they share, leaving out failed fits."""
    if not sound:
        st.header("None of these methods gives plausible estimates", anchor=False)
        return
    lead = shared_parameters(sound)[0]
    estimates = {
        label: rows["estimate"][lead] for label, one in sound.items() if lead in (rows := comparable(one)).index
    }
    low, high = (pick(estimates, key=estimates.__getitem__) for pick in (min, max))
    words = f"is {estimates[low]:.2f} ({low})"
    if low != high:
        words = f"ranges from {estimates[low]:.2f} ({low}) to {estimates[high]:.2f} ({high})"
    truth = compare.true_values(asked, outcome) if set(estimates) <= set(compare.with_truth(asked, outcome)) else None
    true = f", and the truth is {truth[lead]:.2f}" if truth is not None and lead in truth else ""
    subject = describe(lead).partition(" (")[0]
    st.header(literal(f"The {subject[0].lower()}{subject[1:]} {words}{true}"), anchor=False)


def estimates(asked: CompareRequest, outcome: Outcome, results: dict[str, Result]) -> None:
    """Draw the table of estimates, one warning, a chart, and each method's notes."""
    failed = {label: note for label, result in results.items() if (note := failure_of(result)) is not None}
    headline(asked, outcome, {label: result for label, result in results.items() if label not in failed})
    draws = tuple(each.bootstrap and (each.bootstrap.reps, each.bootstrap.seed) for each in results.values())
    table(outcome.memo(("table", draws), lambda: comparison.by_method(paper_table(results, main_statistics(results)))))
    errors = "Standard errors are in parentheses. " if any(result.bootstrap for result in results.values()) else ""
    analytic = {label: found for label, one in results.items() if (found := one._analytic_errors_in_use()) is not None}
    if analytic:
        kinds = [f"{found.kind} for {label}" for label, found in analytic.items()]
        kinds += ["from a bootstrap for the others"] if errors else []
        errors = literal(f"Standard errors, in parentheses, are {'; '.join(kinds)}. ")
    has_materials = {"materials" in comparable(result).index for result in results.values()}
    mixed = "Methods that show no materials elasticity are fitted to value added." if len(has_materials) > 1 else ""
    st.caption(errors + mixed)
    problems = [f"**{literal(label)}** has no estimate." for label in outcome.failures]
    problems += [f"**{literal(label)}** should not be reported." for label in failed]
    if problems:
        st.warning(f"{' '.join(problems)} The notes below say why.", icon=":material/warning:")
    truth, with_truth = compare.true_values(asked, outcome), compare.with_truth(asked, outcome)
    draw = partial(figures.coefficients, results, shared_parameters(results), truth, with_truth)
    figure = outcome.memo(("coefficients", draws), draw)
    chart(figure, "coefficients", "Estimates by method", "Lines are 95% confidence intervals." if errors else "")
    if fold := folded("Notes on each method", f"{KEY}.notes"):
        with fold:
            st.caption("The methods face different tests, so the number of warnings does not rank them.")
            comparison_caveats(results)
            for label, reason in outcome.failures.items():
                st.markdown(f"**{literal(label)}.** {prose(reason)}")
            for label, result in results.items():
                folded_notes(literal(result.title), result.reported_notes(), label in failed)


def firm_measure(asked: CompareRequest, outcome: Outcome, name: str) -> None:
    """Compare TFP or markups across the methods that have them, with the truth if it applies to all of them."""
    simulation, noun = asked.data.simulation, MEASURES[name]
    with_truth = compare.with_truth(asked, outcome)
    if any(label not in with_truth and name in result.firms for label, result in outcome.results.items()):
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
                centered = ", minus each method's mean" if name == "tfp" else ""
                caption = f"The firm-years that both have{centered}."
                chart(figures.pair(values, x, y, name), f"{name}_pair", f"{noun}, firm by firm", caption)


space = workspace()
st.title("Compare methods", anchor=False)
side = side_panel()
with side:
    industry_control()
    asked = chosen_methods(space)
if not asked.models:
    st.info("Choose some methods to compare.", icon=":material/info:")
    raise NothingToShow
known = [analysis.fit for analysis in space.analyses.values() if analysis.fit is not None]
work = partial(computed_once, asked, partial(compare.run, asked, known))
jobs.run_unasked(KEY, "Comparison", "compare", space.comparison, asked, work)
jobs.job_status(KEY)
if space.comparison.started == asked and not space.jobs.is_pending(KEY):
    st.button("Estimate", type="primary", on_click=space.comparison.start_again, help="Start again.")
if space.comparison.last is None or space.comparison.last.request != asked:
    raise NothingToShow

outcome = space.comparison.last.result
if not outcome.fits:
    st.error(" ".join(f"**{literal(label)}:** {prose(reason)}" for label, reason in outcome.failures.items()))
    raise NothingToShow
with side:
    standard_errors.bootstrap_controls(list(outcome.fits.values()), "compare", "side")
    jobs.job_status(standard_errors.JOB)
results = {label: space.with_errors(fit) for label, fit in outcome.fits.items()}
estimates(asked, outcome, results)
for name, noun in (("tfp", "Productivity"), ("markup", "Markups")):
    if fold := folded(f"{noun}, method against method", f"{KEY}.{name}"):
        with fold:
            firm_measure(asked, outcome, name)
shared = dict.fromkeys(name for result in results.values() for name in measures(result.firms))
frames = {f"{name}_by_method": lambda name=name: firm_values(results, name).reset_index() for name in shared}
code = partial(script.comparison, results, asked.data.source)
offer(Offer(asked.data.stem, asked.data, outcome.fits, next(iter(results.values())), code, frames=frames))
