from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import kstest

import revprod_engine as rp
from revprod_engine.simulation.design import SAMPLES


def test_copath_matches_the_papers_table():
    sims = [rp.simulate("copath", seed=seed) for seed in range(20)]
    markup = pd.concat(sim.truth.query("year == 5")["markup"] for sim in sims)
    revenue = pd.concat(sim.panel.data.query("year == 5")["revenue"] for sim in sims)
    assert_allclose(markup.quantile([0.25, 0.5, 0.75]), [1.147, 1.219, 1.295], atol=0.005)
    assert_allclose(revenue.quantile([0.25, 0.5, 0.75]), [13.056, 13.445, 13.823], atol=0.02)


@pytest.mark.parametrize(
    ("design", "spending"), [("copath", 20 - np.log(600)), ("constant-response", 10 - np.log(300))]
)
def test_firms_optimize_and_spending_adds_up(design, spending):
    sim = rp.simulate(design, firms=1500, materials=0.5, seed=3)
    rows = sim.panel.data.merge(sim.truth, on=["firm", "year"])
    cost = rows.get("materials_cost", rows["materials"])
    assert_allclose(rows["markup"], 0.5 / np.exp(cost - rows["revenue"]))
    assert_allclose(rows["log_output"], rows.eval("0.5 * materials + 0.3 * capital + 0.3 * labor + tfp"))
    assert_allclose(sim.table.groupby("year")["revenue"].mean(), np.exp(spending))
    assert kstest(rows.query("year == 2")["demand_rank"], "uniform").pvalue > 0.001


def test_revenue_follows_the_reported_demand_parameters(copath):
    rows = copath.panel.data.merge(copath.truth, on=["firm", "year"]).query("year == 5")
    beta, gamma, delta = copath.params[["beta", "gamma", "delta"]]
    shock = rows["demand_shock"]
    expected = 20 + delta - np.log((np.exp(gamma - beta * rows["log_output"]) + shock) / (1 + shock)) / beta
    assert_allclose(rows["revenue"], expected)


@pytest.mark.parametrize(
    ("design", "parameters", "message"),
    [
        ("nope", {}, "Choose from copath"),
        ("copath", {"frims": 3}, "no setting frims"),
        ("copath", {"seed": -1}, "seed"),
        ("copath", {"delta": -40}, "sum to one"),
        ("constant-response", {"alpha": 0.2}, "markups below 1"),
    ],
)
def test_bad_parameters_are_refused(design, parameters, message):
    with pytest.raises(rp.RevprodError, match=message):
        rp.simulate(design, **parameters)


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_files_are_what_their_command_makes(name):
    stored = pd.read_csv(Path(__file__).parents[3] / "sample_data" / f"{name}.csv")
    assert_allclose(stored, SAMPLES[name].load().table, rtol=1e-6)
