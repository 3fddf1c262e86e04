"""Monte Carlo experiments, which fit a model to many simulated panels and compare the estimates with the truth."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.base.labels import at_year, split_year
from revprod_engine.base.notes import Note, require_convergence
from revprod_engine.core.draws import FEWEST_DRAWS, LEVEL, failure_notes, missing_notes
from revprod_engine.core.estimator import Model, Progress
from revprod_engine.core.text import aligned, counted, html_summary, joined, note_table, noted
from revprod_engine.inference.bootstrap import resample
from revprod_engine.inference.outcomes import attempt, check_model, plain_numbers, separate, stack
from revprod_engine.inference.runner import REPS, Runner, spawn
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS
from revprod_engine.simulation.design import DEFAULT_DESIGN, Design, Simulation, find_design, simulate

BOOTSTRAP_REPS = replace(REPS, label="Bootstrap draws", default=0, low=0)
FIRMS_KEPT = 20  # firm-level estimates are stored for this many replications
FIRMS_KEPT_IF_LARGE = 5
LARGE_PANEL = 50_000  # rows
_TABLES = ("estimates", "truths", "std_errors", "lower", "upper")


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo:
    """The estimates and true values from a Monte Carlo experiment. `monte_carlo` returns this object.

    Attributes
    ----------
    model, design, reps, seed, bootstrap_reps, level
        The arguments that were passed to `monte_carlo`.
    seeds : pandas.Series
        `simulate(design, seed=seeds[replication])` gives that replication's panel.
    estimates, truths : pandas.DataFrame
        The estimates and the true values, with a row for each successful replication and a column for each statistic. A
        true value that the design does not define is NaN.
    std_errors, lower, upper : pandas.DataFrame
        The bootstrap standard errors and confidence limits, in the same layout. They are NaN without a bootstrap.
    failed_draws : pandas.Series
        The number of each replication's bootstrap draws that failed.
    firm_accuracy : pandas.DataFrame
        Each firm-level estimate's correlation with its true value and its root mean squared error (RMSE), in columns
        such as `tfp_correlation` and `tfp_rmse`.
    firms : pandas.DataFrame
        The firm-level estimates and true values, in columns such as `tfp` and `tfp_true`, for the first 20 replications
        (the first 5 if a panel has over 50,000 rows).
    failures : pandas.DataFrame
        The number of each failed `replication`, and the `reason`.
    headline : tuple of str
        The statistics that a summary lists. If this is empty, the summary lists every statistic.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> experiment = rp.monte_carlo(rp.OLSModel(), "value-added", reps=10, firms=200)
    >>> bool(experiment.errors["labor"].mean() > 0)  # OLS overstates the labor elasticity
    True
    """

    model: Model
    design: Design
    reps: int
    seed: int
    bootstrap_reps: int
    level: float
    seeds: pd.Series
    estimates: pd.DataFrame
    truths: pd.DataFrame
    std_errors: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    failed_draws: pd.Series
    firm_accuracy: pd.DataFrame
    firms: pd.DataFrame
    failures: pd.DataFrame
    headline: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        title = f"Monte Carlo of the {self.model.label}, {len(self.estimates):,} of {self.reps:,} replications"
        return html_summary(title, self.headline_table(), self.notes)

    @property
    def errors(self) -> pd.DataFrame:
        """Each estimate minus its true value, in the same layout as `estimates`."""
        return self.estimates - self.truths

    def table(self) -> pd.DataFrame:
        """Return each statistic's true value, mean, bias, standard deviation, RMSE and, with a bootstrap, coverage.

        Some true values differ between panels, so `truth` is their mean and `sd` is the standard deviation of the
        estimation error. `coverage` is the share of the replications with an estimate whose confidence interval
        contains the true value. A replication with no interval counts as not covering it.
        """
        errors = self.errors
        columns = {
            "truth": self.truths.where(self.estimates.notna()).mean(),
            "mean": self.estimates.mean(),
            "bias": errors.mean(),
            "sd": errors.std().fillna(self.estimates.std()),
            "rmse": (errors**2).mean() ** 0.5,
        }
        if self.bootstrap_reps:
            covered = (self.lower <= self.truths) & (self.truths <= self.upper)
            columns["coverage"] = covered.astype(float).where(errors.notna()).mean()
        return pd.DataFrame(columns).rename_axis("statistic")

    def headline_table(self) -> pd.DataFrame:
        """Return the rows of `table` for the model's headline statistics."""
        return self.table().loc[list(self.headline or self.estimates.columns)]

    def firm_table(self) -> pd.DataFrame:
        """Return each firm-level estimate's correlation with the true values and RMSE, averaged over replications."""
        means = self.firm_accuracy.mean()
        names = [name.removesuffix("_rmse") for name in means.index if name.endswith("_rmse")]
        columns = {kind: [means[f"{name}_{kind}"] for name in names] for kind in ("correlation", "rmse")}
        return pd.DataFrame(columns, index=pd.Index(names, name="estimate"))

    @property
    def notes(self) -> tuple[Note, ...]:
        """Notes on failed replications, failed or too few bootstrap draws, and settings unsuited to simulated data."""
        notes = failure_notes(self.failures, self.reps, "replications")
        notes += missing_notes(self.estimates, "successful replications")
        own, suited = self.model.to_dict(), self.model.for_simulation().to_dict()
        if changes := ", ".join(f"{name}={value!r}" for name, value in suited.items() if value != own[name]):
            cause = "The model has settings meant for real data, which may bias it on simulated panels."
            remedy = f"To evaluate the estimator without them, set {changes}."
            notes.append(Note("inference", cause, remedy, code="settings_for_real_data"))
        if failed := int(self.failed_draws.sum()):
            cause = f"{failed:,} of {self.bootstrap_reps * len(self.estimates):,} bootstrap draws failed."
            remedy = "The confidence intervals use the remaining draws."
            notes.append(Note("inference", cause, remedy, "info", code="failed_replications"))
        if 0 < self.bootstrap_reps < FEWEST_DRAWS:
            cause = f"Intervals from {self.bootstrap_reps} draws are too narrow, so coverage is understated."
            notes.append(Note("inference", cause, "Use 100 draws or more.", code="few_replications"))
        return tuple(notes)

    def summary(self) -> str:
        """Return the bias, RMSE, coverage, accuracy of firm-level estimates, failures and notes as text."""
        lines = [
            f"{self.design.title}: {self.design.firms:,} firms, {self.design.years} years.",
            f"{len(self.estimates):,} of {self.reps:,} replications succeeded (seed {self.seed}).",
        ]
        if self.bootstrap_reps:
            lines.append(
                f"Coverage refers to {100 * self.level:g}% confidence intervals, each from "
                f"{self.bootstrap_reps:,} bootstrap draws."
            )
        sections = {
            f"Monte Carlo of the {self.model.label}": lines,
            "Estimates and true values": aligned(self.headline_table()),
            "Accuracy of firm-level estimates, averaged over replications": aligned(self.firm_table()),
            "Failed replications": counted(self.failures["reason"]),
            "Notes": noted(self.notes),
        }
        return joined(sections)

    def exports(self) -> dict[str, pd.DataFrame]:
        """Return the tables that can be written to files, keyed by name."""
        names = ["estimates", "truths", "firm_accuracy", "seeds"]
        names += ["std_errors", "lower", "upper", "failed_draws"] if self.bootstrap_reps else []
        return {
            "summary": self.table().reset_index(),
            **{name: getattr(self, name).reset_index() for name in names},
            "firms": self.firms,
            "failures": self.failures,
            "notes": note_table(self.notes),
        }


@dataclass(frozen=True)
class _Replication:
    rows: dict[str, dict[Any, float]]  # its row of each table
    failed_draws: int
    firms: pd.DataFrame | None
    headline: list[str]


def monte_carlo(
    model: Model,
    design: str | Design = DEFAULT_DESIGN,
    reps: int = 100,
    seed: int = 0,
    n_jobs: int = 1,
    scheduler: str | None = None,
    bootstrap_reps: int = 0,
    level: float = 0.95,
    progress: Progress | None = None,
    **design_parameters: Any,
) -> MonteCarlo:
    """Fit a model to many simulated panels, and measure its bias, its RMSE and the coverage of its intervals.

    Parameters
    ----------
    model : Model
        The estimator, whose settings are used unchanged. `model.for_simulation()` has the settings that suit simulated
        panels. A model with `output="quantity"` is given the simulation's true quantities.
    design : str or Design
        The data-generating process. See `simulate`.
    reps : int
        The number of replications, each of which simulates a new panel.
    seed : int
        The random seed. The same seed gives the same panels and bootstrap draws.
    n_jobs : int
        The number of parallel processes, or -1 for one on each core. The results do not depend on it.
    scheduler : str, optional
        The address of a Dask cluster to use instead of local processes, such as "tcp://HOST:8786".
    bootstrap_reps : int
        The number of bootstrap draws on each panel. With 0, the coverage of confidence intervals is not computed.
    level : float
        The confidence level of the intervals.
    progress : Progress, optional
        A function that is called periodically with the share of the work completed and a message.
    **design_parameters
        Any of the design's parameters, such as `firms=300`.

    Returns
    -------
    MonteCarlo
        The estimates and true values of every replication. Its `table()` method summarizes them.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> experiment = rp.monte_carlo(rp.OLSModel(), "value-added", reps=10, firms=200)
    >>> experiment.table().columns.tolist()
    ['truth', 'mean', 'bias', 'sd', 'rmse']
    """
    check_model(model)
    design = find_design(design, design_parameters)
    bootstrap_reps, level = BOOTSTRAP_REPS.check("bootstrap_reps", bootstrap_reps), LEVEL.check("level", level)
    runner = Runner(n_jobs, scheduler, progress)
    # Two seeds each, for the panel and for its bootstrap, short enough that a spreadsheet keeps every digit.
    seeds = [(stream.generate_state(2, np.uint64) >> np.uint64(15)).tolist() for stream in spawn(seed, reps)]
    model.require(_panel_for(model, simulate(design, seed=seeds[0][0])))

    work = partial(attempt, _replicate, model, design, bootstrap_reps, level)
    done, failures = separate(runner.map(work, list(enumerate(seeds)), "replications"), "replication")

    def table(name: str) -> pd.DataFrame:
        return stack({number: each.rows.get(name, {}) for number, each in done.items()}, "replication")

    estimates = table("estimates")
    firms = [each.firms for each in done.values() if each.firms is not None]
    return MonteCarlo(
        model=model,
        design=design,
        reps=len(seeds),
        seed=int(seed),
        bootstrap_reps=bootstrap_reps,
        level=level,
        seeds=pd.Series([pair[0] for pair in seeds], name="seed").rename_axis("replication"),
        failed_draws=pd.Series([each.failed_draws for each in done.values()], estimates.index, int, "failed_draws"),
        firm_accuracy=table("firm_accuracy"),
        firms=pd.concat(firms, ignore_index=True) if firms else pd.DataFrame(columns=["replication", *KEYS]),
        failures=failures,
        headline=tuple(dict.fromkeys(name for each in done.values() for name in each.headline)),
        **{name: table(name).reindex(columns=estimates.columns) for name in _TABLES},
    )


def _replicate(model: Model, design: Design, draws: int, level: float, item: tuple[int, list[int]]) -> _Replication:
    number, (panel_seed, draws_seed) = item
    simulation = simulate(design, seed=panel_seed)
    result = model.fit(_panel_for(model, simulation))
    require_convergence(result.notes, result.converged)
    year = int(result.firms["year"].max()) if len(result.firms) else None
    firms, accuracy = _compare_firms(result.firms, simulation.truth)
    estimates, truths = plain_numbers(result.statistics()), plain_numbers(simulation.statistics(year, model))
    for other in {each for _, each in map(split_year, estimates) if each is not None}:
        truths |= {
            at_year(name, other): value for name, value in plain_numbers(simulation.statistics(other, model)).items()
        }
    rows = {
        "estimates": estimates,
        "truths": truths,
        "firm_accuracy": accuracy,
    }
    failed_draws = 0
    if draws:
        boot = resample(result, draws, draws_seed)
        rows |= {str(name): plain_numbers(ends) for name, ends in boot.conf_int(level).items()}
        rows["std_errors"], failed_draws = plain_numbers(boot.std_errors), len(boot.failures)
    firms.insert(0, "replication", number)
    headline = result.headline_statistics().index.tolist()
    kept = FIRMS_KEPT_IF_LARGE if len(simulation.panel) > LARGE_PANEL else FIRMS_KEPT
    return _Replication(rows, failed_draws, firms if number < kept else None, headline)


def _panel_for(model: Model, simulation: Simulation) -> Panel:
    """Return the simulated panel, with the true quantities added only if the model needs them."""
    return simulation._with_quantity() if "quantity" in model.lacks(simulation.panel) else simulation.panel


def _compare_firms(estimated: pd.DataFrame, truth: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, float]]:
    """Return firms' estimates with their true values, and their accuracy.

    The level of TFP is a normalization, so estimated and true TFP are both demeaned.
    """
    keys = list(KEYS)
    names = [name for name in estimated.select_dtypes("number").columns if name in truth and name not in keys]
    if not names:
        return pd.DataFrame(columns=keys), {}
    both = estimated[keys + names].merge(truth[keys + names], on=keys, suffixes=("", "_true"))
    accuracy = {}
    for name in names:
        columns = [name, f"{name}_true"]
        if name == "tfp":
            both[columns] -= both[columns].dropna().mean()
        pairs = both[columns].dropna()
        ours, true = pairs[name], pairs[f"{name}_true"]
        accuracy[f"{name}_correlation"] = ours.corr(true) if (pairs.std() > 1e-12).all() else np.nan
        accuracy[f"{name}_rmse"] = ((ours - true) ** 2).mean() ** 0.5
    return both, accuracy
