"""The tables and warnings of bootstraps, Monte Carlo experiments and groups, on numbers that can be checked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from tests.report.reading import notes_on


def bootstrap_of(draws, failed=0, name="mean", estimate=0.0):
    failures = pd.DataFrame({"draw": range(failed), "reason": "It stalled."})
    table = pd.DataFrame({name: draws}, dtype=float)
    return rp.Bootstrap(pd.Series({name: estimate}), table, failures, len(table) + failed, 0)


@pytest.fixture(scope="module")
def experiment(mean_model, normal_design):
    return rp.monte_carlo(mean_model(), normal_design, reps=4, bootstrap_reps=3)


def test_the_monte_carlo_table(experiment):
    """The errors are −1, 0, 2 and 7. One interval is under its truth, and one over it."""
    columns = {"estimates": [0, 2, 5, 13], "truths": [1, 2, 3, 6], "lower": [-1, 1, 2, 12], "upper": [0.5, 3, 6, 14]}
    experiment = replace(
        experiment, **{name: pd.DataFrame({"mean": values}, dtype=float) for name, values in columns.items()}
    )
    expected = {"truth": 3, "mean": 5, "bias": 2, "sd": (38 / 3) ** 0.5, "rmse": (54 / 4) ** 0.5, "coverage": 0.5}
    assert experiment.table().loc["mean"].to_dict() == pytest.approx(expected)


def test_the_accuracy_of_firms_estimates():
    experiment = rp.monte_carlo(rp.OLSModel(), "value-added", reps=1, firms=100)
    simulation = rp.simulate("value-added", firms=100, seed=experiment.seeds[0])
    estimate, truth = rp.OLSModel().fit(simulation.panel).firms["tfp"], simulation.truth["tfp"]
    expected = {"correlation": np.corrcoef(estimate, truth)[0, 1], "rmse": np.std(estimate - truth)}
    assert experiment.firm_table().loc["tfp"].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(("draws", "warned"), [(0, False), (38, True), (39, False)])
def test_an_experiment_with_too_few_draws_for_its_intervals(experiment, draws, warned):
    assert bool(notes_on(replace(experiment, bootstrap_reps=draws), "inference")) == warned


def test_an_experiment_counts_its_failed_draws(experiment):
    assert notes_on(replace(experiment, failed_draws=pd.Series([0, 2, 3, 0])), "inference", "5", "12", level="info")
    assert not notes_on(experiment, "inference", level="info")


@pytest.mark.parametrize(("draws", "warned"), [(38, True), (39, False)])
def test_a_bootstrap_with_too_few_draws_and_its_result_both_warn(mean_model, normal_panel, draws, warned):
    result = mean_model().fit(normal_panel)
    bootstrap = bootstrap_of(range(draws), estimate=result.params["mean"])
    for source in (bootstrap, result.with_bootstrap(bootstrap)):
        assert bool(notes_on(source, "inference")) == warned


@pytest.mark.parametrize(("lost", "level"), [(5, "info"), (6, "warning")])
def test_draws_that_fail_or_have_no_answer_are_a_warning_beyond_five_percent(lost, level):
    for bootstrap in (bootstrap_of(range(100 - lost), lost), bootstrap_of([np.nan] * lost + [1] * (100 - lost))):
        assert notes_on(bootstrap, "inference", f"{lost}", "100", level=level)


def test_intervals_follow_the_level_that_is_asked_for(mean_model, normal_panel):
    """Of 99 draws, the 10th and the 90th bound an 80% interval."""
    result = mean_model().fit(normal_panel)
    result = result.with_bootstrap(bootstrap_of(range(1, 100), estimate=result.params["mean"]))
    assert result.tidy(0.8).loc["mean", ["lower", "upper"]].tolist() == pytest.approx([10, 90])
    test = bootstrap_of(range(1, 100), name="beta").ces_test(0.8)
    assert [test.lower, test.upper] == pytest.approx([10, 90])


def test_the_table_of_groups(mean_model, normal_panel):
    data = normal_panel.data
    large = data["capital"] > 0
    panel = rp.read_panel(data.assign(industry=np.where(large, "large", "small")), logs=True)
    groups = rp.by_group(mean_model(stalls_below=0), panel, reps=5)
    table = groups.table()
    assert table["n"].to_dict() == {"large": large.sum(), "small": (~large).sum()}
    assert table["converged"].to_dict() == {"large": True, "small": False}
    assert table.loc["large", "mean"] == pytest.approx(data["capital"][large].mean())
    assert table.loc["large", "mean_se"] == pytest.approx(np.std(groups["large"].bootstrap.draws["mean"], ddof=1))
