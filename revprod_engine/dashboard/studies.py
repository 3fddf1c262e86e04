"""Long computations beyond one fit: what a visitor requested of each, and its last result."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, NamedTuple, Protocol, TypeVar
from weakref import WeakKeyDictionary

from revprod_engine.charts.theme import Chart
from revprod_engine.core.estimator import Model, Progress
from revprod_engine.core.groups import GroupResults
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.memo import Memo
from revprod_engine.inference.groups import by_group, by_window
from revprod_engine.inference.montecarlo import MonteCarlo, monte_carlo
from revprod_engine.simulation.design import Design

Request = TypeVar("Request")
Answer = TypeVar("Answer")


class Finished(NamedTuple, Generic[Request, Answer]):
    request: Request
    result: Answer


@dataclass(eq=False)
class Study(Generic[Request, Answer]):
    """The last result, with the request that it answers. It is stale once the controls request something else."""

    last: Finished[Request, Answer] | None = None
    started: Request | None = field(default=None, kw_only=True)  # the last request that a page began automatically

    def land(self, request: Request, result: Answer) -> None:
        self.last, self.started = Finished(request, result), None

    def start_again(self) -> None:
        """Let the page begin a request that was canceled or has failed."""
        self.started = None


class _OnData(Protocol):
    """A request that is a named tuple, one of whose fields is the data."""

    @property
    def data(self) -> Dataset: ...
    def __iter__(self) -> Iterator[object]: ...


def _settings_of(request: _OnData) -> str:
    return repr([type(request), *(value for value in request if value is not request.data)])


def computed_once(request: _OnData, work: Callable[..., Answer], progress: Progress) -> Answer:
    """Call `work(progress=...)` once for all the visitors who make this request of the same public data."""
    return request.data.studies(_settings_of(request), lambda: work(progress=progress))


def shared_memo(request: _OnData) -> Memo:
    """Return the place for what pages compute from the answer to this request."""
    return request.data.studies(("drawn", _settings_of(request)), Memo)


class GridRequest(NamedTuple):
    model: Model
    data: Dataset
    grid: dict[str, list[float]]  # the values to try, by setting


class MonteCarloRequest(NamedTuple):
    model: Model
    design: Design
    reps: int
    seed: int
    bootstrap_reps: int


@dataclass(eq=False)
class Lab(Study[MonteCarloRequest, MonteCarlo]):
    """The Monte Carlo lab, with the settings last chosen for each model and design, by name."""

    models: dict[str, Model] = field(default_factory=dict)
    designs: dict[str, Design] = field(default_factory=dict)


_FIRST_RUNS = Memo(limit=2)


def first_monte_carlo(request: MonteCarloRequest, progress: Progress) -> MonteCarlo:
    """Return the experiment that the lab opens on. Visitors share it."""
    return _FIRST_RUNS(request, lambda: monte_carlo(**request._asdict(), progress=progress))


_CHARTS: WeakKeyDictionary[object, Memo] = WeakKeyDictionary()
POINTS_ON_A_PAGE = 2_500  # in a scatter plot of simulated firms


def shared_charts(study: Answer, draw: Callable[..., list[Chart]], *arguments: Hashable) -> list[Chart]:
    """Call `draw(study, *arguments)` once for all the visitors who see this result. The charts are freed with it."""
    return _CHARTS.setdefault(study, Memo())((draw, *arguments), lambda: draw(study, *arguments))


class GroupsRequest(NamedTuple):
    model: Model
    data: Dataset
    reps: int
    seed: int
    window: int = 0  # years in a rolling window, or 0 for none


def estimate_groups(asked: GroupsRequest, workers: int, progress: Progress) -> GroupResults:
    fit = partial(by_window, years=asked.window) if asked.window else by_group
    return fit(asked.model, asked.data.panel, reps=asked.reps, seed=asked.seed, n_jobs=workers, progress=progress)


@dataclass(eq=False)
class Industries(Study[GroupsRequest, GroupResults]):
    """Estimation by industry or by period, with the values of its controls."""

    name: str = ""  # of the chosen model
    models: dict[str, Model] = field(default_factory=dict)
    reps: int = 0
    seed: int = 0
    window: int = 0
    memo: Memo = field(default_factory=Memo)  # of the last result

    def land(self, request: GroupsRequest, result: GroupResults) -> None:
        super().land(request, result)
        self.memo = shared_memo(request)
