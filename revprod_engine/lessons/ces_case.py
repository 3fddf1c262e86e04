"""The CES teaching case: the naive estimator and two-step GMM on the same firms, as each mistake is repaired."""

from dataclasses import dataclass

import pandas as pd

from revprod_engine.core.estimator import Progress, quiet
from revprod_engine.methods.ces.model import CESModel
from revprod_engine.methods.ces.naive import NaiveEstimate, naive_estimate
from revprod_engine.methods.ces.result import CESResult
from revprod_engine.panel.roles import KEYS
from revprod_engine.simulation.design import simulate

NAIVE, GMM = "Naive", "Two-step GMM"
UNREPAIRED = "As first written"
# Each stage keeps the repairs before it.
STAGES = {
    UNREPAIRED: {},
    "Wage repaired": {"repair_exponent": True},
    "Noise out of prices": {"repair_noise": True},
    "Demand repaired": {"repair_demand": True},
}


@dataclass(frozen=True, eq=False)
class Lesson:
    """The estimates and true values that `ces_lesson` returns.

    Attributes
    ----------
    truth : pandas.Series
        The true parameters.
    estimates : pandas.DataFrame
        A row for each `stage` and `estimator`: the parameters, the `correlation` of estimated with true
        labor-augmenting productivity, and whether the fit `converged`.
    firms : pandas.DataFrame
        Before any repair: `firm`, `year`, the naive `labor_productivity`, and `labor_productivity_true`.
    """

    truth: pd.Series
    estimates: pd.DataFrame
    firms: pd.DataFrame


def ces_lesson(seed: int = 1, firms: int = 300, progress: Progress = quiet) -> Lesson:
    """Fit a naive estimator and `CESModel` to a flawed simulation, and again as each of its three mistakes is repaired.

    The repairs change only prices, so every stage has the same inputs, output and productivities.

    Parameters
    ----------
    seed : int
        The seed of the simulation.
    firms : int
        The number of firms.
    progress : Progress, optional
        Called at each stage with the share of the work that is done, and the stage's name.

    Returns
    -------
    Lesson
        The estimates at each stage, and the truth.

    Examples
    --------
    >>> from revprod_engine.inference.ces_lesson import ces_lesson
    >>> ces_lesson(firms=100).estimates["stage"].unique().tolist()
    ['As first written', 'Wage repaired', 'Noise out of prices', 'Demand repaired']
    """
    rows, paired = [], {}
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
            estimates = fit.params.reindex(simulation.params.index).to_dict() | {"correlation": correlation}
            rows.append({"stage": stage, "estimator": estimator, **estimates, "converged": fit.converged})
            paired[stage, estimator] = both
    return Lesson(simulation.params, pd.DataFrame(rows), paired[UNREPAIRED, NAIVE])
