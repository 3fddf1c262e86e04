"""The simulation and the application of Chow, Kasahara and Sugita (2026), with the paper's own settings."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from revprod_engine.charts.theme import Chart
from revprod_engine.core.estimator import Progress, Result, part_of_progress, quiet
from revprod_engine.core.groups import GroupResults
from revprod_engine.inference.bootstrap import resample
from revprod_engine.inference.groups import by_group
from revprod_engine.inference.montecarlo import MonteCarlo, monte_carlo
from revprod_engine.lessons.revenue_case import papers_acf
from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.methods.revenue.report.figures import demand_fit_charts
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.panel.panel import Panel
from revprod_engine.simulation.design import simulate

REPLICATIONS = 100  # the paper's number of simulated panels, and of bootstrap replications
RETURNS_TO_SCALE = (1.0, 0.9, 0.95)  # those of the main text, and then those of appendix G
ALL_FIRMS = "All firms"
SUMMARY = ("Minimum", "First quartile", "Median", "Mean", "Third quartile", "Maximum")
PUBLISHED = pd.DataFrame(
    {
        "Markup": [1.001, 1.147, 1.219, 1.223, 1.295, 1.617],
        "Log revenue": [10.712, 13.056, 13.445, 13.437, 13.823, 16.231],
    },
    index=SUMMARY,
)
"""The paper's Table 1, which describes the firms of the last year in all its simulated panels."""


@dataclass(frozen=True, eq=False)
class PaperSimulation:
    """Three estimators, each fitted to the same simulated panels."""

    acf_on_revenue: MonteCarlo
    acf_on_quantity: MonteCarlo
    revenue_estimator: MonteCarlo
    firms: pd.DataFrame  # the same statistics as `PUBLISHED`, of these panels

    @property
    def acf(self) -> dict[str, MonteCarlo]:
        return {"ACF on revenue": self.acf_on_revenue, "ACF on true quantity": self.acf_on_quantity}

    @property
    def studies(self) -> dict[str, MonteCarlo]:
        return self.acf | {"Revenue estimator": self.revenue_estimator}


def run_simulation(
    reps: int = REPLICATIONS, seed: int = 0, n_jobs: int = 1, progress: Progress = quiet
) -> PaperSimulation:
    """Fit ACF to revenue, ACF to the true quantity, and the paper's estimator to revenue, on the paper's design."""
    acf = papers_acf(returns_to_scale=1.0)
    models = {
        "ACF on revenue": acf.replace(output="revenue"),
        "ACF on quantity": acf.replace(output="quantity"),
        "Revenue estimator": RevenueModel().for_simulation(),
    }
    studies = [
        monte_carlo(model, "copath", reps, seed, n_jobs, progress=part_of_progress(progress, place, len(models), label))
        for place, (label, model) in enumerate(models.items())
    ]
    return PaperSimulation(studies[0], studies[1], studies[2], _describe_firms(studies[2]))


def _describe_firms(study: MonteCarlo) -> pd.DataFrame:
    """Summarize the last year's firms. A Monte Carlo experiment keeps few firms, so its panels are simulated again."""
    last_years = []
    for seed in study.seeds:
        truth = simulate(study.design, seed=seed).truth
        last_years.append(truth[truth["year"] == truth["year"].max()])
    firms = pd.concat(last_years)
    columns = {"Markup": firms["markup"], "Log revenue": firms["log_output"] + firms["log_price"]}
    return pd.DataFrame({label: _summary(values) for label, values in columns.items()}, index=SUMMARY)


def _summary(values: pd.Series) -> list[float]:
    lowest, first, median, third, highest = np.quantile(values, [0, 0.25, 0.5, 0.75, 1])
    return [lowest, first, median, values.mean(), third, highest]


def run_application(
    panel: Panel, draws: int = REPLICATIONS, seed: int = 0, n_jobs: int = 1, progress: Progress = quiet
) -> dict[float, GroupResults]:
    """Fit the paper's estimator to the last year of each industry, under each of the paper's assumed returns to scale.

    A panel with no industry column is one industry.
    """
    results = {}
    for place, scale in enumerate(RETURNS_TO_SCALE):
        model = RevenueModel(returns_to_scale=scale)
        report = part_of_progress(progress, place, len(RETURNS_TO_SCALE), f"Scale {scale:g}")
        if panel.has("group"):
            results[scale] = by_group(model, panel, draws, seed, n_jobs, progress=report)
        else:
            result = model.fit(panel)
            if draws:
                result = result.with_bootstrap(resample(result, draws, seed, n_jobs, progress=report))
            results[scale] = GroupResults(model, panel, {ALL_FIRMS: result}, {})
    return results


def demand_fit(result: Result) -> dict[str, Chart]:
    """Return the paper's Figures 4 and 5 for one industry."""
    return demand_fit_charts(cast(RevenueResult, result))
