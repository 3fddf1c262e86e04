"""The CES teaching case: the naive estimator and two-step GMM on the same firms, as each mistake is repaired."""

from dataclasses import dataclass

import pandas as pd

from revprod_engine.core.model import Progress, quiet
from revprod_engine.methods.ces.model import CESModel, CESResult
from revprod_engine.methods.ces.naive import NaiveEstimate, naive_estimate
from revprod_engine.panel.roles import KEYS
from revprod_engine.simulation.design import simulate

NAIVE, GMM = "Naive", "Two-step GMM"
# Each stage keeps the repairs before it.
STAGES = {
    "As first written": {},
    "Wage repaired": {"repair_exponent": True},
    "Noise out of prices": {"repair_noise": True},
    "Demand repaired": {"repair_demand": True},
}


@dataclass(frozen=True, eq=False)
class Lesson:
    truth: pd.Series
    estimates: pd.DataFrame  # stage, estimator, the parameters, ωL's correlation with the truth, converged
    firms: pd.DataFrame  # at the first stage: firm, year, and the true and the naive labor_productivity


def ces_lesson(seed: int = 1, firms: int = 300, progress: Progress = quiet) -> Lesson:
    """The repairs change only prices, so every stage has the same inputs, output and productivities."""
    rows, paired = [], []
    repairs: dict[str, bool] = {}
    for place, (stage, repair) in enumerate(STAGES.items()):
        progress(place / len(STAGES), stage)
        repairs |= repair
        simulation = simulate("ces-teaching", seed=seed, firms=firms, **repairs)
        fits: tuple[NaiveEstimate | CESResult, ...] = naive_estimate(simulation.panel), CESModel().fit(simulation.panel)
        for estimator, fit in zip((NAIVE, GMM), fits, strict=True):
            columns = [*KEYS, "labor_productivity"]
            both = fit.firms[columns].merge(simulation.truth[columns], on=list(KEYS), suffixes=("", "_true"))
            correlation = both["labor_productivity"].corr(both["labor_productivity_true"])
            figures = fit.params.reindex(simulation.params.index).to_dict() | {"correlation": correlation}
            rows.append({"stage": stage, "estimator": estimator, **figures, "converged": fit.converged})
            paired.append(both)
    return Lesson(simulation.params, pd.DataFrame(rows), paired[0])
