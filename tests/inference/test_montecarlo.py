"""Monte Carlo against a known sampling distribution, and sensitivity against separate fits."""

import pytest

import revprod_engine as rp


@pytest.mark.slow
def test_the_mean_of_normals(mean_model, normal_design):
    experiment = rp.monte_carlo(mean_model(), normal_design, reps=50, bootstrap_reps=11, level=0.5)
    row = experiment.table().loc["mean"]
    # Each tolerance is three standard errors of 50 replications.
    assert row["bias"] == pytest.approx(0, abs=0.043)
    assert row["rmse"] == pytest.approx(0.1, rel=0.3)
    assert row["coverage"] == pytest.approx(0.5, abs=0.21)
    assert experiment.firm_table().loc["tfp"].tolist() == pytest.approx([1, 0])
    assert experiment.firms["tfp"].to_numpy() == pytest.approx(experiment.firms["tfp_true"].to_numpy())


@pytest.mark.parametrize("limit", [0, -9])
def test_failed_replications_are_counted(mean_model, normal_design, limit):
    every = rp.monte_carlo(mean_model(), normal_design, reps=10).estimates["mean"]
    experiment = rp.monte_carlo(mean_model(fails_above=limit), normal_design, reps=10)
    assert experiment.failures["replication"].tolist() == every.index[every > limit].tolist()
    assert f"{(every > limit).sum()} of 10 replications failed" in experiment.summary()
    assert len(experiment.exports()["estimates"]) == (every <= limit).sum()


def test_the_truth_is_that_of_the_results_year():
    model = rp.RevenueModel(year=4)
    experiment = rp.monte_carlo(model, reps=1, firms=300)
    simulation = rp.simulate(seed=experiment.seeds[0], firms=300)
    expected = model.fit(simulation.panel).statistics() - simulation.statistics(4)
    assert experiment.errors.loc[0].to_dict() == pytest.approx(expected.to_dict())
    assert ("trim=0" in experiment.summary()) == (model.for_simulation() != model)


def test_sensitivity_equals_separate_fits_but_shares_them(copath):
    model, said = rp.RevenueModel(trim=0), []
    grid = {"returns_to_scale": [0.5, 1.1], "year": [None, 2]}
    table = rp.sensitivity(model, copath.panel, grid, progress=lambda done, message: said.append(message))
    assert said[-1] == "2 of 2 fits"
    expected = model.replace(returns_to_scale=1.1).fit(copath.panel).headline_statistics()
    assert table.loc[2, expected.index].tolist() == pytest.approx(expected.tolist(), rel=1e-5)
    assert table["year"].tolist() == [None, 2, None, 2]
    assert table["converged"].tolist() == [True, False, True, False]
    assert (table["problem"] != "").tolist() == [True, True, False, True]


@pytest.mark.parametrize("grid", [{}, {"knots": [1]}, {"trim": []}, {"trim": 0.1}, {"trim": [2]}])
def test_a_bad_grid_is_refused(copath, grid):
    with pytest.raises(rp.RevprodError, match=r"grid|setting|values to try"):
        rp.sensitivity(rp.RevenueModel(), copath.panel, grid)
