"""The welfare answer, always under both baselines."""

import pandas as pd
import streamlit as st

from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.widgets.display import chart, download, number, table
from revprod_engine.dashboard.widgets.messages import guarded, show_notes
from revprod_engine.dashboard.workspace import Workspace
from revprod_engine.methods.revenue.report import welfare as figures
from revprod_engine.methods.revenue.report.welfare import (
    BASELINE_NAMES,
    demand_systems_table,
    equilibria_table,
    scales_table,
)
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.report import tables
from revprod_engine.welfare.comparison import MOST_MOVED, Baseline, Welfare, statistic_name
from revprod_engine.welfare.systems import DEMAND_SYSTEMS

MEANINGS: dict[Baseline, str] = {
    "observed": "Starts from the data as they are: each firm gets the demand level that makes its revenue exact.",
    "resolved": "The paper's method. Starts from the equilibrium of the fitted demand system, solved anew.",
}
CARDS = {
    "overall": ("Overall gain", "The change in profit less the compensating variation, in % of industry revenue."),
    "cv": (
        "Consumers' cost (CV)",
        "Compensating variation: the change in spending that would leave consumers as well off as before, in % of "
        "industry revenue. It is negative when they gain.",
    ),
    "profit_change": ("Profit", "What firms gain or lose together, in % of industry revenue."),
}
GAP = """\
No demand system fits every firm's revenue, so there are two places to start from.

- **Observed** keeps each firm at its revenue in the data, and treats the misfit as part of that firm's demand.
- **Resolved** drops the misfit and lets firms choose again. When the materials elasticity is near 1, a small misfit \
moves output a great deal, and the industry that results can look little like the data.

They agree when demand fits well. If re-solving moves more than a tenth of revenue between firms, the observed \
baseline is the one that describes your industry. Report both: the gap shows how much rests on the demand system, and \
is not a confidence interval.
"""


def outcomes(fit: Fit[RevenueResult]) -> dict[Baseline, Welfare]:
    """Welfare by baseline, which the result solves only once. Raises where the estimates allow no answer."""
    return {name: fit.result.welfare(name) for name in BASELINE_NAMES}


def headline(fit: Fit[RevenueResult]) -> None:
    """The cost of market power in words, and why its two measures differ."""
    welfare = outcomes(fit)
    observed, resolved = welfare["observed"], welfare["resolved"]
    other = f", or {resolved.overall:.1f}% on the resolved baseline" if resolved.notes else ""
    st.header(f"Market power costs {observed.overall:.1f}% of industry revenue{other}", anchor=False)
    st.markdown(
        "That is what consumers would gain, less what firms would lose, if every firm priced at marginal cost: "
        f"**{observed.overall:.1f}%** from the observed baseline (revenues as they are), and "
        f"**{resolved.overall:.1f}%** from the resolved one (the fitted model's own equilibrium, which moves "
        f"{resolved.moved_share:.0%} of revenue between firms)." + _intervals(fit)
    )
    if (demand := fit.result.model.demand) != "copath":
        st.caption(f"Demand system: {DEMAND_SYSTEMS[demand].title}.")


def demand_control(space: Workspace) -> None:
    """The model's demand setting, where its effect shows."""
    analysis, spec = space.revenue, space.revenue.model.specs()["demand"]
    assert analysis.fit is not None

    def choose() -> None:
        with guarded():
            analysis.choose_demand(st.session_state["system"])
            space.revision += 1

    st.session_state["system"] = analysis.fit.result.model.demand
    meaning = f"{spec.help} It holds on every page, and nothing is estimated again."
    st.selectbox(
        spec.label, spec.choices, format_func=spec.word, help=meaning, key="system", on_change=choose, width=320
    )


def demand_sensitivity(fit: Fit[RevenueResult]) -> pd.DataFrame:
    """Draw welfare under each demand system, and return the rows."""
    with st.spinner("Solving the equilibria of each demand system…"):
        rows = fit.memo("welfare_by_demand", fit.result.welfare_by_demand)
    costs = rows.loc[rows["baseline"] == "observed", "overall"].dropna()
    if len(costs) > 1:
        st.markdown(
            f"Over {len(costs)} demand systems, market power costs **{costs.min():.1f}% to {costs.max():.1f}%** of "
            "industry revenue, from the observed baseline. They share the same markups and technology."
        )
    table(demand_systems_table(rows), digits=1)
    st.caption("In % of industry revenue.")
    if far := [DEMAND_SYSTEMS[name].title for name in rows.loc[rows["moved_share"] > MOST_MOVED, "demand"]]:
        cause = f"The resolved baseline moves over {MOST_MOVED:.0%} of revenue between firms under: {'; '.join(far)}."
        st.warning(f"**{cause}** Lead with the observed baseline there.", icon=":material/warning:")
    return rows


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
        figures.gains(values, known),
        "welfare_gains",
        "Gains from marginal-cost pricing",
        "Consumers' gain is the compensating variation, with its sign turned.",
    )


def baseline_cards(fit: Fit[RevenueResult], baseline: Baseline) -> None:
    """One baseline's three numbers, with the warnings that are its own."""
    outcome, truth = outcomes(fit)[baseline], fit.true_statistics
    st.markdown(f"#### {BASELINE_NAMES[baseline]}")
    st.caption(MEANINGS[baseline])
    for card, (name, (label, meaning)) in zip(st.columns(len(CARDS)), CARDS.items(), strict=True):
        with card:
            true, spread = None if truth is None else truth.get(name), fit.uncertainty(statistic_name(name, baseline))
            number(label, getattr(outcome, name), "{:.1f}%", meaning, true, spread)
    show_notes(outcome.notes)


def answer_download(fit: Fit[RevenueResult]) -> None:
    """The cards of both baselines as one table, with any standard errors and intervals."""

    def rows() -> pd.DataFrame:
        return pd.DataFrame(
            {"year": fit.result.year, "baseline": baseline, "measure": name, "estimate": getattr(outcome, name)}
            | ({} if spread is None else spread[list(tables.HEADINGS)].to_dict())
            for baseline, outcome in outcomes(fit).items()
            for name in CARDS
            for spread in [fit.uncertainty(statistic_name(name, baseline))]
        )

    download("These numbers (CSV)", "welfare_answer", rows)


def equilibrium_tables(fit: Fit[RevenueResult]) -> None:
    table(equilibria_table({name: outcome.table() for name, outcome in outcomes(fit).items()}), digits=1)


def scale_sensitivity(fit: Fit[RevenueResult]) -> pd.DataFrame:
    """Draw welfare over a grid of returns to scale, and return the grid."""
    st.markdown(
        "Revenue data cannot tell the returns to scale: you assume them, and every markup is proportional to that "
        "choice. The dotted line is yours."
    )
    with st.spinner("Solving the equilibria at each returns to scale…"):
        scales = fit.memo("welfare_by_scale", fit.result.welfare_by_scale)
    for column, (measure, label) in zip(st.columns(3, gap="medium"), figures.MEASURE_NAMES.items(), strict=True):
        with column:
            chart(figures.by_scale(scales, measure, fit.model.to_dict()["returns_to_scale"]), f"{measure}_scale", label)
    with st.expander("The numbers, and why some have no answer", icon=":material/table:"):
        table(scales_table(scales), digits=2)
    return scales
