"""Background work at the server's start, so that a class of students need not wait for the first results."""

import itertools
import os
import threading
from collections.abc import Callable, Iterator
from functools import partial

from revprod_engine.core.estimator import quiet
from revprod_engine.dashboard import intervals
from revprod_engine.dashboard.analysis import fitted
from revprod_engine.dashboard.capacity import TRAFFIC
from revprod_engine.dashboard.dataset import example, sample_for, three_industries
from revprod_engine.dashboard.experiment import ExperimentRequest, run_experiment
from revprod_engine.dashboard.methods import (
    compared_at_first,
    every_method,
    first_choice,
    methods_on,
    starting_settings,
)
from revprod_engine.dashboard.revenue.workspace import example_fit
from revprod_engine.dashboard.studies import GroupsRequest, computed_once, estimate_groups
from revprod_engine.inference.outcomes import attempt
from revprod_engine.lessons import figures, noise, scale, shocks
from revprod_engine.methods import METHODS

SWITCH = "REVPROD_WARM_UP"
THREAD = "revprod: warming up"


def start() -> None:
    if os.environ.get(SWITCH) != "0":
        threading.Thread(target=_run, name=THREAD, daemon=True).start()


def _run() -> None:
    for task in tasks():
        TRAFFIC.give_way()
        task()


def tasks() -> Iterator[Callable[[], object]]:
    """Yield the tasks: the lessons' fits at each slider position, the example's intervals, and pages' first results."""
    for demand, tfp in itertools.product(*(dial.positions for dial in shocks.DIALS.values())):
        yield partial(_two_shocks, demand, tfp)
    yield partial(intervals.draw, example_fit(), lambda done, message: TRAFFIC.give_way())
    yield partial(run_experiment, ExperimentRequest(), lambda done, message: TRAFFIC.give_way())
    yield example_fit().result._quick_robustness
    yield _sample_industries
    for model in filter(compared_at_first, every_method()):
        yield partial(attempt, fitted, model, example())
    for method in METHODS:
        yield partial(_first_fit, method.page.name)
    for true in scale.DIALS["true"].positions:
        yield partial(scale.rescale, assumed=true, true=true)
    for error, lasting in itertools.product(*(dial.positions for dial in noise.DIALS.values())):
        yield partial(noise.mismeasure, error=error, lasting=lasting)


def _sample_industries() -> None:
    request = GroupsRequest(example_fit().model, three_industries(), reps=0, seed=0)
    computed_once(request, partial(estimate_groups, request, 1), quiet)._quick_robustness()


def _first_fit(page: str) -> None:
    """Compute the fit that a method's page opens on before any data are loaded."""
    method = first_choice(page, example().panel) or methods_on(page)[0]
    data = sample_for(method)
    if data is not example():
        result = fitted(starting_settings(method, data.panel, simulated=True), data).result
        result.all_notes()
        result._quick_robustness()


def _two_shocks(demand: float, tfp: float) -> None:
    lesson = shocks.separate(demand=demand, tfp=tfp)
    figures.demand_ranks(lesson)
    figures.productivity(lesson)
