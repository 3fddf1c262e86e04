"""Several methods fitted to one panel. Nothing here calls Streamlit."""

from dataclasses import dataclass, field
from typing import NamedTuple

from revprod_engine.core.model import Model, Progress, Result
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.inference.bootstrap import resample
from revprod_engine.inference.outcomes import attempt
from revprod_engine.panel.panel import Panel
from revprod_engine.simulation.truth import truth_applies


class Contest(NamedTuple):
    models: dict[str, Model]  # by label
    data: Dataset
    reps: int
    seed: int


@dataclass(eq=False)
class Outcome:
    results: dict[str, Result] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)  # why a method has no result


def judged(contest: Contest, outcome: Outcome) -> list[str]:
    """The labels of the results that the panel's truth is about."""
    simulation = contest.data.simulation
    return [
        label
        for label, result in outcome.results.items()
        if simulation is not None and truth_applies(simulation, result)
    ]


def run(contest: Contest, workers: int, progress: Progress) -> tuple[Contest, Outcome]:
    """Fit each method, with any bootstrap. One that fails does not stop the rest."""
    outcome = Outcome()
    for place, (label, model) in enumerate(contest.models.items()):

        def report(done: float, message: str, place: int = place, label: str = label) -> None:
            progress((place + done) / len(contest.models), f"{label}: {message}")

        report(0, "starting")
        answer = attempt(_estimate, model, contest.data.panel, contest.reps, contest.seed, workers, report)
        report(1, "done")  # `attempt` takes a cancellation for a failure, and this raises it again
        if isinstance(answer, str):
            outcome.failures[label] = answer
        else:
            outcome.results[label] = answer
    return contest, outcome


def _estimate(model: Model, panel: Panel, reps: int, seed: int, workers: int, progress: Progress) -> Result:
    result = model.fit(panel, lambda done, message: progress(done / (1 + reps), message))
    return result.with_bootstrap(resample(result, reps, seed, workers, progress=progress)) if reps else result
