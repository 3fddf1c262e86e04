"""The welfare answer under both baselines, and the choice of a demand system."""

from functools import partial
from typing import Any

import streamlit as st

from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.revenue.grades import graded_header
from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace
from revprod_engine.dashboard.widgets.display import chart
from revprod_engine.dashboard.widgets.messages import guarded
from revprod_engine.methods.revenue.report import welfare as figures
from revprod_engine.methods.revenue.report.welfare import BASELINE_NAMES
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.welfare.comparison import Baseline, Welfare, statistic_name
from revprod_engine.welfare.systems import DEMAND_SYSTEMS

BASELINE_MEANINGS: dict[Baseline, str] = {
    "observed": "Starts from the data as they are: each firm gets the demand level that makes its revenue exact.",
    "resolved": "The paper's method. Starts from the equilibrium of the fitted demand system, solved anew.",
}


def outcomes(fit: Fit[RevenueResult]) -> dict[Baseline, Welfare]:
    """Welfare by baseline, which the result solves only once. A `RevprodError` says why there is no answer."""
    return {name: fit.result.welfare(name) for name in BASELINE_NAMES}


def headline(fit: Fit[RevenueResult], *figures_shown: str) -> None:
    """The cost of market power in words, its grade and those of other figures, and why its two measures differ."""
    welfare = outcomes(fit)
    observed, resolved = welfare["observed"], welfare["resolved"]
    apart = any(note.level == "warning" for note in resolved.notes)
    other = f", or {resolved.overall:.1f}% on the resolved one" if apart else ""
    sentence = f"Market power costs {observed.overall:.1f}% of industry revenue on the observed baseline{other}"
    graded_header(fit.result, sentence, "welfare", *figures_shown)
    st.markdown(
        "That is what consumers would gain, minus what firms would lose, if every firm priced at marginal cost: "
        f"**{observed.overall:.1f}%** from the observed baseline (revenues as they are), and "
        f"**{resolved.overall:.1f}%** from the resolved one (the fitted model's own equilibrium, which moves "
        f"{resolved.moved_share:.0%} of revenue between firms)." + _intervals(fit)
    )
    st.markdown(fit.memo("labor_words", lambda: figures.labor_words(fit.result)))
    if (demand := fit.result.model.demand) != "copath":
        st.caption(f"Demand system: {DEMAND_SYSTEMS[demand].title}.")


def _intervals(fit: Fit[RevenueResult]) -> str:
    spans = [
        f"**{spread['lower']:.1f}% to {spread['upper']:.1f}%** ({name})"
        for name in BASELINE_NAMES
        if (spread := fit.uncertainty(statistic_name("overall", name))) is not None and spread.notna().all()
    ]
    return f" With 95% confidence, it is {' or '.join(spans)}." if spans else ""


def gains_chart(fit: Fit[RevenueResult]) -> None:
    values = {name: {key: getattr(one, key) for key in figures.MEASURE_NAMES} for name, one in outcomes(fit).items()}
    truth = fit.true_statistics
    known = None if truth is None or "overall" not in truth else {key: truth[key] for key in figures.MEASURE_NAMES}
    chart(
        fit.memo("gains", lambda: figures.gains(values, known)),
        "welfare_gains",
        "Gains from marginal-cost pricing",
        "Consumers' gain is the compensating variation, with its sign reversed.",
    )


def demand_control(space: RevenueWorkspace) -> None:
    """The model's demand system and labor's response, which change the fit at once."""
    analysis, specs = space.revenue, space.revenue.model.specs()
    assert analysis.fit is not None

    def choose(name: str, key: str) -> None:
        with guarded():
            analysis.change_without_refit(**{name: st.session_state[key]})
            space.revision += 1

    def bound(name: str, key: str) -> dict[str, Any]:
        st.session_state[key] = getattr(model, name)
        meaning = f"{specs[name].help} It applies on every page, and nothing is estimated again."
        return {"help": meaning, "key": key, "on_change": partial(choose, name, key)}

    model, spec = analysis.fit.result.model, specs["demand"]
    st.selectbox(spec.label, spec.choices, format_func=spec.word, width=320, **bound("demand", "system"))
    st.slider(
        "Labor adjusts: 0 not at all, 1 freely", 0.0, 1.0, step=0.05, width=280, **bound("labor_response", "labor")
    )
