"""Models with no materials or no labor, a second state, and controls that are categories."""

import numpy as np
import pytest
import statsmodels.formula.api as smf

import revprod_engine as rp


def test_revenue_on_capital_and_labor_is_the_value_added_model_under_another_name():
    table = rp.simulate("value-added", seed=1).table[["firm", "year", "value_added", "capital", "labor", "investment"]]
    for model in (
        rp.OLSModel(),
        rp.ProxyModel(method="op"),
        rp.QuantileProxyModel(proxy="investment", quantiles=[0.5]),
    ):
        result = model.fit(rp.read_panel(table.rename(columns={"value_added": "sales"})))
        assert result.params.tolist() == pytest.approx(model.fit(rp.read_panel(table)).params.tolist())
        assert any("capital and labor alone" in note.cause for note in result.notes)


def test_with_no_labor_the_estimators_recover_a_technology_that_has_none():
    simulation = rp.simulate("copath", seed=1, materials=0.7, capital=0.29, labor=0.01)
    panel = rp.read_panel(simulation.table.drop(columns="labor"))
    result = rp.RevenueModel(trim=0).fit(panel)
    assert result.elasticities.to_dict() == pytest.approx({"materials": 0.7, "capital": 0.3}, abs=0.03)
    assert result.checks()["p_value"].notna().sum() >= 6 and any("no labor" in note.cause for note in result.notes)
    for model in (rp.OLSModel(), *rp.ProxyModel.variants()[1:], rp.CostShareModel()):
        found = model.fit(panel)
        assert found.params.index.tolist() == ["materials", "capital"]
        assert found.firms["markup"].median() == pytest.approx(
            found.params["materials"] / (simulation.table["materials"] / simulation.table["revenue"]).median(), rel=1e-3
        )


@pytest.mark.parametrize("method", ["lp", "wooldridge"])
def test_a_second_state_that_bends_the_proxy_is_recovered(method):
    random, table = np.random.default_rng(0), rp.simulate("value-added", seed=1, firms=1500).table
    stock = random.normal(0, 0.5, (1500, 6)).cumsum(axis=1).ravel()
    table["value_added"] *= np.exp(0.15 * stock)
    table["materials"] *= np.exp(0.3 * stock**2)
    table["rd"] = np.exp(stock)
    state, control = (
        rp.ProxyModel(method=method).fit(rp.read_panel(frame, columns={role: "rd"}, logs=False))
        for role, frame in (("states", table), ("controls", table.assign(rd=stock)))
    )
    assert state.params[["capital", "labor", "rd"]].tolist() == pytest.approx([0.4, 0.6, 0.15], abs=0.04)
    assert abs(control.params["labor"] - 0.6) > 2 * abs(state.params["labor"] - 0.6)


def test_categories_are_dummies_and_a_draw_may_lack_one():
    table = rp.simulate("value-added", seed=1, firms=100).table
    table["region"] = np.where(table["firm"] == 1, 9, table["firm"] % 3)
    table["country"] = table["region"].map({0: "FR", 1: "DE", 2: "IT", 9: "LU"})
    expected = smf.ols("np.log(value_added) ~ np.log(capital) + np.log(labor) + country", table).fit().params
    for name in ("country", "i.region"):
        result = rp.OLSModel().fit(panel := rp.read_panel(table, columns={"controls": name}))
        assert result.params["capital"] == pytest.approx(expected["np.log(capital)"]) and len(result.params) == 5
    draws = rp.bootstrap(rp.ProxyModel(method="wooldridge"), panel, reps=8).draws
    assert len(draws) == 8 and 0 < draws["region=9"].isna().sum() < 8


@pytest.mark.parametrize("method", ["lp", "wooldridge"])
def test_a_control_that_never_changes_gets_its_difference_in_output(method):
    table = rp.simulate("value-added", seed=1).table
    north = table["firm"] % 2
    table = table.assign(north=north, value_added=table["value_added"] * np.exp(0.5 * north))
    params = rp.ProxyModel(method=method).fit(rp.read_panel(table, columns={"controls": "north"})).params
    assert params[["capital", "labor", "north"]].tolist() == pytest.approx([0.4, 0.6, 0.5], abs=0.05)
