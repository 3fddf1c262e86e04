"""Several methods fitted to one panel. Nothing here calls Streamlit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.estimator import Model, Progress, Result, part_of_progress
from revprod_engine.dashboard.analysis import Fit, fitted
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.memo import Memo
from revprod_engine.inference.bootstrap import resample
from revprod_engine.inference.outcomes import attempt
from revprod_engine.simulation.truth import truth_applies


class CompareRequest(NamedTuple):
    models: dict[str, Model]  # by label
    data: Dataset


@dataclass(eq=False)
class Outcome:
    fits: dict[str, Fit[Any]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)  # why a method has no result
    memo: Memo = field(default_factory=Memo)

    @property
    def results(self) -> dict[str, Result]:
        return {label: fit.result for label, fit in self.fits.items()}


def with_truth(request: CompareRequest, outcome: Outcome) -> list[str]:
    """Return the labels of the results that the simulation's truth applies to. Real data have none."""
    simulation = request.data.simulation
    return [
        label
        for label, result in outcome.results.items()
        if simulation is not None and truth_applies(simulation, result)
    ]


def true_values(request: CompareRequest, outcome: Outcome) -> pd.Series | None:
    """Return the true parameters, if they apply to any result.

    A design with no constant elasticities gives their means.
    """
    simulation = request.data.simulation
    if simulation is None or not with_truth(request, outcome):
        return None
    return simulation.params if "capital" in simulation.params else simulation.statistics()


def run(request: CompareRequest, known: Sequence[Fit[Any]], progress: Progress) -> Outcome:
    """Fit each method that is not among the `known` fits. One that fails does not stop the rest."""
    outcome = Outcome()
    ready = {fit.model: fit for fit in known if fit.data is request.data}
    for place, (label, model) in enumerate(request.models.items()):
        report = part_of_progress(progress, place, len(request.models), label)
        report(0, "starting")
        answer = ready.get(model) or attempt(fitted, model, request.data, report)
        if isinstance(answer, str):
            outcome.failures[label] = answer
        else:
            outcome.fits[label] = answer
    return outcome


def bootstraps(fits: Sequence[Fit[Any]], reps: int, seed: int, workers: int, progress: Progress) -> list[Bootstrap]:
    """Bootstrap each fit in turn."""
    reports = (part_of_progress(progress, place, len(fits), fit.result.title) for place, fit in enumerate(fits))
    return [resample(fit.result, reps, seed, workers, progress=each) for fit, each in zip(fits, reports, strict=True)]
