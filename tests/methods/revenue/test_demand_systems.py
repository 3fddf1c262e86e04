"""Demand systems and policies on fitted results, in Python and on the command line."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp
from revprod_engine.cli import main
from revprod_engine.methods.revenue.demand_curves import FittedDemand
from revprod_engine.methods.revenue.step4_demand import Sellers, estimate_demand
from revprod_engine.welfare.comparison import SolvedMarket
from revprod_engine.welfare.systems import DEMAND_SYSTEMS
from revprod_engine.welfare.technology import MaterialsCurve

SYSTEMS = rp.RevenueModel.specs()["demand"].choices


def errors_given_true_outputs(simulation):
    """For each system, the RMSE of firms' changes in output under the MCPE, and the error of the overall gain."""
    year, theta = simulation.panel.years[-1], simulation.params["materials"]
    firms = simulation.truth.query("year == @year")
    firms = firms.assign(
        log_revenue=firms["log_output"] + firms["log_price"], log_materials=0.0, materials_share=theta / firms["markup"]
    )
    market = simulation._on_request[year].market
    truth = SolvedMarket(market, market.shares(market.log_output)[0], firms["firm"].to_numpy(), "resolved").welfare
    step_4 = pd.Series(estimate_demand(firms).parameters)
    systems = FittedDemand(Sellers.of(firms), step_4, MaterialsCurve.constant(theta))
    found = {name: systems.solve(name, "resolved").welfare for name in SYSTEMS[:3]}
    return {
        name: (np.sqrt(((one.firms - truth.firms)["log_output_change"] ** 2).mean()), abs(one.overall - truth.overall))
        for name, one in found.items()
    }


def test_the_nonparametric_system_recovers_copath(copath, copath_result):
    errors = errors_given_true_outputs(copath)
    assert errors["nonparametric"][0] < errors["ces"][0] / 5
    assert errors["nonparametric"][1] < 0.02
    assert copath_result.welfare(demand="nonparametric").overall == pytest.approx(copath_result.welfare().overall, 0.01)


def test_the_nonparametric_system_beats_copath_where_markups_fall_with_output():
    errors = errors_given_true_outputs(rp.simulate("constant-response", seed=1))
    assert errors["nonparametric"][0] < errors["copath"][0] / 3


@pytest.mark.parametrize("demand", SYSTEMS)
def test_the_setting_reaches_everything(copath_result, demand, tmp_path):
    result = copath_result.with_demand(demand)
    row = copath_result.welfare_by_demand().set_index(["demand", "baseline"]).loc[demand, "observed"]
    rp.save(result, tmp_path / "a.revprod")
    reopened = rp.load(tmp_path / "a.revprod")
    assert result.statistics()["cv_observed"] == result.welfare_table().loc["cv", "observed"] == row["cv"]
    assert reopened.policy(markup_cap=1).overall == pytest.approx(row["overall"])
    assert row["moved_share"] < 1e-8
    for _, curve in result.demand_curves().groupby("rank"):
        slope = np.gradient(curve["log_revenue"], curve["log_output"])
        assert_allclose(slope[1:-1], 1 / curve["markup"].iloc[1:-1], atol=1e-3)
        assert (np.ptp(curve["markup"]) == 0) == (demand == "ces")


def test_welfare_does_not_depend_on_the_units_of_output(copath_result):
    firms = copath_result.firms.assign(log_output=copath_result.firms["log_output"] + 7)
    moved = replace(copath_result, firms=firms).with_returns_to_scale(1.0)
    assert_allclose(moved.welfare_by_demand()["cv"], copath_result.welfare_by_demand()["cv"], rtol=1e-5)


def test_every_system_works_with_a_flexible_technology_a_shifter_and_pooled_years():
    simulation = rp.simulate("copath-extended", seed=1, years=5, materials_bend=-0.04, demand_shift=0.5)
    result = rp.RevenueModel(trim=0, year="all", technology="flexible").fit(simulation.panel)
    table = result.welfare_by_demand()
    assert_allclose(table["overall"], simulation.statistics()["overall"], rtol=0.25)
    assert table["moved_share"].max() < 0.05
    pd.testing.assert_frame_equal(table, result.in_year(result.year).welfare_by_demand())


@pytest.mark.parametrize("year", range(1984, 1992))
@pytest.mark.slow_after_first
def test_every_system_solves_each_colombian_year(colombia, year):
    result = rp.RevenueModel(year=year).fit(colombia)
    for row in result.welfare_by_demand().itertuples():
        assert row.problem == "" and row.overall > 0
        outcome = result.policy(baseline=row.baseline, demand=row.demand, markup_cap=1.2, revenue_tax=-0.5)
        assert outcome.consumers > 0 > outcome.government and outcome.firms["new_markup"].max() <= 1.2


def test_mistakes_are_named(copath_result):
    for asked, words in [({"demand": "logit"}, "'hdia'"), ({"tax": 0.1}, "revenue_tax"), ({"policy": 0.1}, "Policy")]:
        with pytest.raises(rp.RevprodError, match=words):
            copath_result.policy(**asked)
    assert copath_result.with_returns_to_scale(3).welfare_by_demand()["problem"].str.contains("Lower the").all()


@pytest.mark.slow
def test_the_commands_agree_with_python(copath, copath_result, tmp_path, capsys):
    data, saved = str(tmp_path / "panel.csv"), str(tmp_path / "a.revprod")
    copath.table.to_csv(data, index=False)
    assert main(["estimate", data, "--trim", "0", "--demand", "ces", "--save", saved, "--out", str(tmp_path)]) == 0
    assert len(pd.read_csv(tmp_path / "welfare_by_demand.csv")) == 10
    for source, demand in [([data, "--trim", "0"], "copath"), ([saved], "ces"), ([saved, "--demand", "hiia"], "hiia")]:
        capsys.readouterr()
        assert main(["policy", *source, "--revenue-tax", "-0.1", "--markup-cap", "1.2", "--json"]) == 0
        expected = copath_result.policy(demand=demand, revenue_tax=-0.1, markup_cap=1.2).overall
        assert json.loads(capsys.readouterr().out)["against_the_mce"]["overall"] == pytest.approx(expected, 1e-5)
    assert main(["policy", saved, "--materials-tax", "0.1"]) == 0
    assert "Government" in capsys.readouterr().out
    assert main(["policy", saved, "--trim", "0.1"]) == main(["policy", saved, "--revenue-tax", "10"]) == 2


def test_an_unknown_demand_system_is_refused(copath_result):
    assert set(DEMAND_SYSTEMS) == set(rp.RevenueModel.specs()["demand"].choices)
    for ask in (copath_result._demand.shares, lambda name: copath_result.welfare("observed", name)):
        with pytest.raises(rp.RevprodError, match=r"'kimball'. .*copath"):
            ask("kimball")


def test_welfare_by_scale_takes_one_number_too(copath_result):
    assert copath_result.welfare_by_scale(1.1).equals(copath_result.welfare_by_scale([1.1]))
    with pytest.raises(rp.RevprodError, match="cannot be 'one'"):
        copath_result.welfare_by_scale("one")
