"""What a Monte Carlo experiment returns."""

from dataclasses import dataclass

import pandas as pd

from revprod_engine.core.draws import FEWEST_DRAWS, failure_notes, missing_notes
from revprod_engine.core.model import Model
from revprod_engine.core.text import aligned, counted, joined, note_table, noted
from revprod_engine.notes import Note
from revprod_engine.simulation.design import Design


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo:
    """A model's estimates on many panels of one design, beside the truth.

    The tables have a row for each successful replication, by its number. A truth that the design lacks is NaN.
    `std_errors`, `lower`, `upper` and `failed_draws` come from the bootstrap, and are NaN or 0 without one.
    """

    model: Model
    design: Design
    reps: int
    seed: int
    bootstrap_reps: int
    level: float
    seeds: pd.Series  # `simulate(design, seed=seeds[replication])` is that replication's panel
    estimates: pd.DataFrame
    truths: pd.DataFrame
    std_errors: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    failed_draws: pd.Series
    firm_accuracy: pd.DataFrame  # <name>_correlation and <name>_rmse
    firms: pd.DataFrame  # replication, firm, year, <name> and <name>_true, for the first few replications
    failures: pd.DataFrame  # replication, reason
    headline: tuple[str, ...] = ()  # the statistics that a summary lists; all of them if empty

    def __repr__(self) -> str:
        return self.summary()

    @property
    def errors(self) -> pd.DataFrame:
        return self.estimates - self.truths

    def table(self) -> pd.DataFrame:
        """A row for each statistic. Some truths differ by panel, so `truth` is a mean and `sd` is that of the error.

        Coverage is a share of the replications with an estimate: one that has no interval does not cover.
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
        """The rows of `table` for the model's headline statistics."""
        return self.table().loc[list(self.headline or self.estimates.columns)]

    def firm_table(self) -> pd.DataFrame:
        """The mean correlation and RMSE of each firm-level estimate."""
        means = self.firm_accuracy.mean()
        names = [name.removesuffix("_rmse") for name in means.index if name.endswith("_rmse")]
        columns = {kind: [means[f"{name}_{kind}"] for name in names] for kind in ("correlation", "rmse")}
        return pd.DataFrame(columns, index=pd.Index(names, name="estimate"))

    @property
    def notes(self) -> tuple[Note, ...]:
        notes = failure_notes(self.failures, self.reps, "replications")
        notes += missing_notes(self.estimates, "successful replications")
        own, suited = self.model.to_dict(), self.model.for_simulation().to_dict()
        if changes := ", ".join(f"{name}={value!r}" for name, value in suited.items() if value != own[name]):
            cause = "The model has settings meant for real data, which may bias it on simulated panels."
            notes.append(Note("inference", cause, f"To study the estimator alone, set {changes}."))
        if failed := int(self.failed_draws.sum()):
            cause = f"{failed:,} of {self.bootstrap_reps * len(self.estimates):,} bootstrap draws failed."
            notes.append(Note("inference", cause, "The intervals rest on the others.", "info"))
        if 0 < self.bootstrap_reps < FEWEST_DRAWS:
            cause = f"Intervals from {self.bootstrap_reps} draws are too narrow, so coverage is understated."
            notes.append(Note("inference", cause, "Use 100 draws or more."))
        return tuple(notes)

    def summary(self) -> str:
        lines = [
            f"{self.design.title}: {self.design.firms:,} firms, {self.design.years} years.",
            f"{len(self.estimates):,} of {self.reps:,} replications succeeded (seed {self.seed}).",
        ]
        if self.bootstrap_reps:
            lines.append(f"Coverage is of {100 * self.level:g}% intervals from {self.bootstrap_reps:,} draws each.")
        sections = {
            f"Monte Carlo of the {self.model.label}": lines,
            "Against the truth": aligned(self.headline_table()),
            "Firm by firm, mean over replications": aligned(self.firm_table()),
            "Failed replications": counted(self.failures["reason"]),
            "Notes": noted(self.notes),
        }
        return joined(sections)

    def exports(self) -> dict[str, pd.DataFrame]:
        """Every table worth a file, by name."""
        names = ["estimates", "truths", "firm_accuracy", "seeds"]
        names += ["std_errors", "lower", "upper", "failed_draws"] if self.bootstrap_reps else []
        return {
            "summary": self.table().reset_index(),
            **{name: getattr(self, name).reset_index() for name in names},
            "firms": self.firms,
            "failures": self.failures,
            "notes": note_table(self.notes),
        }
