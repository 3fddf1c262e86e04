"""Trends and decompositions, against an example worked by hand and economies in which one thing moves."""

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.report.findings import present

# A and B survive, C leaves and D enters. Shares are (.5, .3, .2) and then (.2, .6, .2).
WORKED = [
    ("A", 1, 50, 1.0),
    ("B", 1, 30, 2.0),
    ("C", 1, 20, 0.5),
    ("A", 2, 40, 1.2),
    ("B", 2, 120, 2.4),
    ("D", 2, 40, 3.0),
]


def test_the_example_worked_by_hand(by_hand):
    result = by_hand(WORKED)
    # The aggregate goes from 1.2 to 2.28, and that of the survivors from 1.375 to 2.1.
    expected = {"total": 1.08, "within": 0.3, "reallocation": 0.425, "entry": 0.18, "exit": 0.175}
    assert rp.decompose(result, "tfp", 1, 2).to_dict() == pytest.approx(expected, abs=1e-12)
    expected = {"total": 1.08, "within": 0.22, "market_share": 0.3, "cross": 0.06, "net_entry": 0.5}
    assert rp.decompose(result, "markup", method="shares").to_dict() == pytest.approx(expected, abs=1e-12)
    first = rp.trends(result).loc[1]
    names = ["weighted_markup", "mean_markup", "markup_covariance", "cost_weighted_markup", "hhi", "revenue_covered"]
    assert first[names].tolist() == pytest.approx([1.2, 3.5 / 3, 1.2 - 3.5 / 3, 1 / 1.05, 3800, 1])
    assert rp.trends(result)["tfp_growth"][2] == pytest.approx(108)


def test_a_firm_without_an_estimate_has_not_left_but_one_that_closed_has(by_hand):
    gap = by_hand([*WORKED, ("E", 1, 100, 9.0), ("E", 2, 100, np.nan)])
    assert rp.decompose(gap).to_dict() == pytest.approx(rp.decompose(by_hand(WORKED)).to_dict())
    assert rp.decompose(gap).attrs["dropped"] == 1 and rp.trends(gap)["revenue_covered"][2] == pytest.approx(2 / 3)
    assert rp.decompose(by_hand([*WORKED, ("C", 2, 0, np.nan)]))["exit"] == pytest.approx(0.175)


@pytest.mark.parametrize("only", ["entry", "reallocation"])
def test_where_one_thing_moves_the_aggregate_it_says_so(by_hand, only):
    random = np.random.default_rng(1)
    x, size = random.normal(size=60), random.lognormal(size=60)
    rows = [(firm, 1, size[firm], x[firm]) for firm in range(50)]
    later = size if only == "entry" else size * np.exp(x)
    rows += [(firm, 2, later[firm], x[firm] + (firm >= 50)) for firm in range(60 if only == "entry" else 50)]
    parts = rp.decompose(by_hand(rows))
    assert parts[only] == pytest.approx(parts["total"], abs=1e-12) and parts["total"] > 0.1
    assert parts.drop(["total", only]).abs().max() < 1e-12 and f"all from {only}" in present(parts).headline


@pytest.mark.parametrize("method", ["melitz-polanec", "shares"])
@pytest.mark.parametrize("fit", [lambda model, panel: model.fit(panel), rp.by_group, rp.by_window])
@pytest.mark.slow_after_first
def test_the_parts_sum_to_the_change_in_the_trend_in_any_order_and_units(economy, fit, method):
    result = fit(rp.OLSModel(), rp.read_panel(economy))
    money = {name: 1000 * economy[name] for name in ("revenue", "materials", "capital")}
    other = fit(rp.OLSModel(), rp.read_panel(economy.assign(**money).sample(frac=1, random_state=0)))
    for measure in ("markup", "tfp"):
        path = rp.decompose(result, measure, method=method, by_year=True)
        assert (path.drop(columns="total").sum(axis=1) - path["total"]).abs().max() < 1e-12
        pd.testing.assert_frame_equal(path, rp.decompose(other, measure, method=method, by_year=True), atol=1e-9)
    trends = rp.trends(result)
    assert rp.decompose(result, "markup", method=method)["total"] == pytest.approx(
        np.diff(trends["weighted_markup"][[1, 6]])[0]
    )
    assert method != "shares" or path["total"].tolist() == pytest.approx(trends["tfp_change"].tolist())


def test_industries_growth_is_weighted_by_their_mean_shares(economy):
    groups = rp.by_group(rp.OLSModel(), rp.read_panel(economy))
    revenue = economy.pivot_table("revenue", "year", "industry", "sum")
    weights = revenue.div(revenue.sum(axis=1), axis=0).rolling(2).mean()
    growth = pd.DataFrame({name: rp.trends(result)["weighted_tfp"].diff() for name, result in groups.items()})
    trends = rp.trends(groups)
    assert trends["tfp_growth"][1:].tolist() == pytest.approx((100 * (weights * growth).sum(axis=1))[1:].tolist())
    assert "weighted_tfp" not in trends


@pytest.mark.slow
def test_bands_are_the_quantiles_of_refits_to_the_same_draws_and_are_saved(economy, tmp_path):
    panel, model = rp.read_panel(economy), rp.OLSModel()
    rp.save(model.fit(panel), tmp_path / "a.revprod", rp.bootstrap(model, panel, reps=4, seed=3))
    draws = [
        np.sort(np.random.default_rng(s).integers(panel.n_firms, size=panel.n_firms))
        for s in np.random.SeedSequence(3).spawn(4)
    ]
    refits = pd.concat([rp.trends(model.fit(panel.with_firms(firms))) for firms in draws]).groupby("year")
    trends = rp.trends(rp.load(tmp_path / "a.revprod"))
    for name in ("weighted_markup", "cost_weighted_markup", "tfp_change"):
        assert trends[f"{name}_upper"].tolist() == pytest.approx(refits[name].max().tolist())
    whole = rp.trends(rp.by_group(model, panel, reps=40))
    assert whole["weighted_markup"].between(whole["weighted_markup_lower"], whole["weighted_markup_upper"]).all()


def test_a_window_is_a_fit_to_its_rows_and_supplies_its_middle_year(economy, tmp_path):
    rp.save(rp.by_window(rp.OLSModel(), rp.read_panel(economy), years=3), tmp_path / "w.revprod")
    windows = rp.load(tmp_path / "w.revprod")
    alone = rp.OLSModel().fit(rp.read_panel(economy, where={"industry": "Food"}, years=(2, 4)))
    assert len(windows) == 12 and windows["Food, 2–4"].params.tolist() == pytest.approx(alone.params.tolist())
    rows = windows.rows().merge(alone.firms, on=["firm", "year"]).query("year == 3")
    assert rows["markup_x"].tolist() == pytest.approx(rows["markup_y"].tolist())
    assert windows.served_years()["Food, 1–3"] == {1, 2} and set(windows.rows()["status"]) == {"estimated"}
    assert windows.elasticities().query("industry == 'Food' and year == 3")["capital"].item() == pytest.approx(
        alone.params["capital"]
    )


@pytest.mark.parametrize(
    ("arguments", "words"), [(("profit",), "cannot be"), (("tfp", 1, 9), "from 1 to 2"), (("tfp", 2, 1), "before")]
)
def test_a_mistake_is_named(by_hand, arguments, words):
    with pytest.raises(rp.RevprodError, match=words):
        rp.decompose(by_hand(WORKED), *arguments)
