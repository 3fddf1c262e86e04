"""The paper's Table 1 and Figures 1 to 3, which come from its simulation."""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd

from revprod_engine.base.labels import MEASURES, describe
from revprod_engine.charts.studies import replications
from revprod_engine.charts.theme import Chart
from revprod_engine.inference.montecarlo import MonteCarlo
from revprod_engine.lessons.reproduction import PUBLISHED, PaperSimulation
from revprod_engine.report import monte_carlo, tables
from revprod_engine.report.findings import Finding
from revprod_engine.report.paper.plain import PaperTable
from revprod_engine.simulation.truth import accuracy

ELASTICITIES = ("materials", "capital", "labor")
DEMAND = ("beta", "delta", "gamma")


def simulation_findings(simulation: PaperSimulation) -> dict[str, Finding]:
    """Return Table 1 and Figures 1 to 3, by the names of their files."""
    return {
        "table_1": _simulated_firms(simulation),
        "figure_1": _acf(simulation),
        "figure_2": _revenue_estimator(simulation.revenue_estimator),
        "figure_3": _firm_estimates(simulation.revenue_estimator),
    }


def _simulated_firms(simulation: PaperSimulation) -> Finding:
    sources = {"the paper": PUBLISHED, "revprod": simulation.firms}
    rows = {f"{name}, {source}": values[name] for name in PUBLISHED for source, values in sources.items()}
    frame = pd.DataFrame(rows).T.rename_axis("Variable").reset_index()
    note = (
        "The table describes the last year of the paper's 100 panels, and of our "
        f"{simulation.revenue_estimator.reps:,}. The minimum and the maximum depend most on the random numbers."
    )
    ours, theirs = (values["Markup"]["Median"] for values in (simulation.firms, PUBLISHED))
    headline = f"The median simulated markup is {ours:.3f}, and the paper's is {theirs:.3f}"
    return Finding(headline, PaperTable("Table 1: The simulated firms", frame, (note,)), list)


def _acf(simulation: PaperSimulation) -> Finding:
    studies = simulation.acf
    parts = {label: _accuracy(study, ELASTICITIES) for label, study in studies.items()}
    frame = pd.concat(parts, names=["Estimator"]).reset_index(level=0)
    notes = [
        "ACF assumes constant returns to scale, labor chosen a year ahead, AR(1) productivity and year effects.",
        *dict.fromkeys(map(monte_carlo.size_words, studies.values())),
        *(f"{label}: {note.cause}" for label, study in studies.items() for note in study.notes),
    ]
    on_revenue, on_quantity = (study.estimates["materials"].mean() for study in studies.values())
    headline = (
        f"The true materials elasticity is {simulation.acf_on_revenue.truths['materials'].mean():.3f}. On average, ACF "
        f"finds {on_revenue:.3f} from revenue, and {on_quantity:.3f} from true quantities"
    )
    table = PaperTable("Figure 1: ACF on revenue and on true quantities", frame, tuple(notes))
    return Finding(headline, table, lambda: [estimators_chart(studies, name) for name in ELASTICITIES])


def estimators_chart(studies: Mapping[str, MonteCarlo], name: str) -> Chart:
    """Draw several estimators' estimates of one parameter, over the same panels."""
    truths = pd.concat([study.truths[name] for study in studies.values()]).groupby(level=0).first()
    estimates = {label: study.estimates[name] for label, study in studies.items()}
    return Chart(describe(name), replications(name, estimates, truths))


def _revenue_estimator(study: MonteCarlo) -> Finding:
    names = (*ELASTICITIES, *DEMAND)
    notes = (*monte_carlo.study_notes(study), "The true γ differs from panel to panel, so the table gives its mean.")
    table = PaperTable("Figure 2: The paper's estimator on revenue", _accuracy(study, names), notes)
    rows = study.table()
    headline = (
        f"From revenue alone, the paper's estimator finds a materials elasticity of {rows['mean']['materials']:.3f} "
        f"and a β of {rows['mean']['beta']:.3f} on average. The true values are {rows['truth']['materials']:.3f} and "
        f"{rows['truth']['beta']:.3f}"
    )
    return Finding(headline, table, partial(monte_carlo.histograms, study, names))


def _accuracy(study: MonteCarlo, names: Sequence[str]) -> pd.DataFrame:
    return tables.accuracy(study.table().loc[list(names)])


def _firm_estimates(study: MonteCarlo) -> Finding:
    firms = study.firms
    rows = {name: accuracy(firms[name], firms[f"{name}_true"]) for name in ("tfp", "markup")}
    frame = pd.DataFrame(
        [[MEASURES[name], *row] for name, row in rows.items()], columns=["Estimate", "Correlation", "RMSE"]
    )
    note = (
        f"The table pools the firms of the first {firms['replication'].nunique()} panels. True and estimated log TFP "
        "are both measured from their mean in each panel."
    )
    headline = (
        f"Firms' estimated and true values have a correlation of {rows['tfp'][0]:.3f} for TFP, and of "
        f"{rows['markup'][0]:.3f} for markups"
    )
    table = PaperTable("Figure 3: True against estimated TFP and markups", frame, (note,))
    return Finding(headline, table, partial(monte_carlo.firms_against_truth, study))
