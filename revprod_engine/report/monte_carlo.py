"""The table and the charts of a Monte Carlo experiment."""

import math
from collections.abc import Iterable

import pandas as pd

from revprod_engine.base.labels import MEASURES, describe
from revprod_engine.charts.firms import against_truth
from revprod_engine.charts.studies import replications
from revprod_engine.charts.theme import Chart
from revprod_engine.core.report import report_class
from revprod_engine.inference.montecarlo import MonteCarlo
from revprod_engine.report import tables
from revprod_engine.report.paper.plain import PaperTable
from revprod_engine.simulation.truth import accuracy

MOST_POINTS = 12_000  # in a scatter plot


def with_truth(study: MonteCarlo) -> list[str]:
    """Return the headline statistics that have both an estimate and a truth."""
    return list(study.errors[study.headline_table().index].dropna(axis=1, how="all").columns)


def main_statistics(study: MonteCarlo) -> list[str]:
    """Return the statistics of `with_truth` that are not derived from the others."""
    return list(filter(report_class(study.model.result_class).is_main, with_truth(study)))


def histograms(study: MonteCarlo, names: Iterable[str]) -> list[Chart]:
    return [Chart(describe(name), replications(name, study.estimates[name], study.truths[name])) for name in names]


def method_charts(study: MonteCarlo) -> list[Chart]:
    return report_class(study.model.result_class).study_charts(study.estimates, study.truths)


def firms_against_truth(study: MonteCarlo, most_points: int = MOST_POINTS) -> list[Chart]:
    """Return a scatter plot of estimated against true TFP, and one of markups, for the panels whose firms were kept."""
    charts = []
    for name, label in MEASURES.items():
        if f"{name}_true" in study.firms and len(firms := study.firms.dropna(subset=[name, f"{name}_true"])):
            truth = firms[f"{name}_true"]
            correlation, error = accuracy(firms[name], truth)
            fit = f"The correlation is {correlation:.3f}, and the" if pd.notna(correlation) else "The"
            caption = (
                f"Points are the firms of the first {firms['replication'].nunique()} panels. {fit} root mean squared "
                f"error is {error:.3f}."
            )
            step = math.ceil(len(firms) / most_points)
            figure = against_truth(firms.iloc[::step], name, truth.iloc[::step].to_frame(name))
            if step > 1:
                caption += f" One point in {step} is drawn."
            charts.append(Chart(f"{label} against the truth", figure, caption))
    return charts


def monte_carlo_charts(study: MonteCarlo) -> list[Chart]:
    """Return the distribution of each main estimate, the method's charts, and firms' estimates against the truth."""
    return [*histograms(study, main_statistics(study)), *method_charts(study), *firms_against_truth(study)]


def size_words(study: MonteCarlo) -> str:
    size = f"{len(study.estimates):,} panels of {study.design.firms:,} firms and {study.design.years} years"
    return f"The table summarizes {size}, from seed {study.seed}."


def study_notes(study: MonteCarlo) -> list[str]:
    """Return the footnotes of an experiment: its size, and the cause of each of its notes."""
    return [size_words(study), *(note.cause for note in study.notes)]


def monte_carlo_table(study: MonteCarlo) -> PaperTable:
    notes = (*study_notes(study), "Where the truth differs from panel to panel, the table gives its mean.")
    return PaperTable(f"Monte Carlo experiment: {study.model.label}", tables.accuracy(study.headline_table()), notes)
