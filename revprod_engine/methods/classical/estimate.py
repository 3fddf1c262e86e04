"""The raw output of a classical estimator, before it is turned into a result."""

from collections.abc import Callable
from dataclasses import dataclass, field

from revprod_engine.base.notes import Note
from revprod_engine.core.analytic import AnalyticErrors
from revprod_engine.methods.classical.roots import Choice
from revprod_engine.numerics.arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """The estimates for the n usable rows."""

    params: dict[str, float]  # each input's mean elasticity under its name, and any other coefficients
    contribution: Floats  # (n,) the contribution of the inputs and controls to log output
    columns: dict[str, Floats] = field(default_factory=dict)  # each (n,), for `Result.firms`
    diagnostics: dict[str, float] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    solution: Floats | None = None  # the solver's unknowns, from which a bootstrap replication may start
    choice: Choice | None = None  # among the solutions of any moment conditions
    tests: Callable[[], dict[str, float]] = dict  # further diagnostics, which a bootstrap replication skips
    errors: AnalyticErrors | None = None
    mean_contribution: float | None = None  # in the data's units, if it is not the coefficients times the mean logs
