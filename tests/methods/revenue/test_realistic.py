"""The `realistic` design: its firms optimize, it has the moments of a real industry, and each switch does its job."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import brentq

import revprod_engine as rp

SWITCHES = {
    "materials_price_sd": 0.2,
    "labor_flexibility": 0.5,
    "materials_wedge": 0.1,
    "adjustment_wedge": 0.3,
    "permanent_demand": 0.3,
    "permanent_tfp": 0.3,
    "permanent_shock_share": 0.6,
    "shock_persistence": 0.8,
    "materials_spread": 0.08,
    "selective_exit": True,
}


@cache
def industry(**switches):
    return rp.simulate("realistic", firms=4000, years=5, seed=0, **switches)


def rows_of(simulation):
    """The records beside the truth, by firm and year. `wedge` is ln(0.75·R/μ) less log spending on materials."""
    rows = simulation.panel.data.merge(simulation.truth).set_index(["firm", "year"]).sort_index()
    return rows.assign(
        earnings=rows.eval("revenue - log(markup)"),
        wedge=rows.eval("log(0.75) + revenue - log(markup) - materials"),
        shock=stats.norm.ppf(rows["demand_rank"]),
    )


def rows_with(**switches):
    return rows_of(industry(**switches))


def lag(values, years=1):
    return values.groupby("firm").shift(years)


def autocorrelation(values, years=1):
    return values.corr(lag(values, years))


def slopes(y, *xs):
    data = pd.concat([y, *xs], axis=1).dropna().to_numpy()
    return np.linalg.lstsq(np.column_stack([data[:, 1:], np.ones(len(data))]), data[:, 0])[0][:-1]


def output_gap(rows):
    return rows.eval("log_output - 0.75 * materials - 0.1 * capital - 0.15 * labor - tfp")


def log_revenue(y, shock):
    """CoPaTh with β = 0.1 and γ = 0, up to its level."""
    return -np.log((np.exp(-0.1 * y) + shock) / (1 + shock)) / 0.1


def demand_level(rows):
    return rows["revenue"] - log_revenue(rows["log_output"], rows["demand_shock"])


def test_firms_are_on_their_technology_and_demand_and_maximize_profit():
    rows = rows_with()
    assert_allclose(output_gap(rows), 0, atol=1e-9)
    assert np.ptp(demand_level(rows)) < 1e-9
    assert_allclose(rows["log_price"] + rows["log_output"], rows["revenue"], atol=1e-12)
    assert_allclose(rows["wedge"], 0, atol=1e-9)
    assert_allclose(rows["demand_shock"], 0.3 * stats.beta(2, 2).ppf(rows["demand_rank"]), atol=1e-9)

    def profit(step):
        revenue = demand_level(rows) + log_revenue(rows["log_output"] + 0.75 * step, rows["demand_shock"])
        return np.exp(revenue) - np.exp(rows["materials"] + step)

    assert (profit(0) > np.maximum(profit(-0.001), profit(0.001))).all()


def test_moments():
    rows = rows_with()
    log_share, change = rows["materials"] - rows["revenue"], rows - lag(rows)
    assert rows["markup"].median() == pytest.approx(1.15, abs=0.01)
    assert np.exp(log_share).mean() == pytest.approx(0.65, abs=0.01)
    assert log_share.std() == pytest.approx(0.06, abs=0.005)
    assert rows["revenue"].std() == pytest.approx(1.6, abs=0.08)
    assert_allclose(change[["revenue", "capital"]].std(), [0.51, 0.27], atol=0.015)
    assert rows["log_output"].mean() == pytest.approx(0, abs=0.1)
    assert stats.kstest(rows["demand_rank"].xs(3, level="year"), "uniform").pvalue > 0.001
    assert_allclose([autocorrelation(rows["shock"]), autocorrelation(rows["shock"], 2)], [0.5 / 1.25, 0], atol=0.035)


def test_tfp_is_an_autoregression_that_capital_and_labor_cannot_foresee():
    rows = rows_with()
    assert_allclose(slopes(rows["tfp"], lag(rows["tfp"]), rows["capital"], rows["labor"]), [0.93, 0, 0], atol=0.015)
    assert (rows["tfp"] - 0.93 * lag(rows["tfp"])).std() == pytest.approx(0.14, abs=0.004)


def test_leavers_are_replaced_by_new_firms_like_them():
    rows = rows_with().reset_index()
    lives = rows.groupby("firm")["year"].agg(["min", "max", "size"])
    assert rows.groupby("year").size().tolist() == [4000] * 5
    assert lives["min"].value_counts().sort_index().tolist() == [4000, 280, 280, 280, 280]
    assert (lives["size"] == lives["max"] - lives["min"] + 1).all()
    entrants = rows[rows["year"] > 1].merge(lives, left_on=["firm", "year"], right_on=["firm", "min"])
    assert stats.ks_2samp(entrants["revenue"], rows.query("year == 1")["revenue"]).pvalue > 0.001


def test_the_price_index_and_growth_are_tornqvist_means_over_continuing_firms():
    rows = rows_with()
    both = pd.DataFrame({"now": np.exp(rows["revenue"]), "before": np.exp(lag(rows["revenue"]))}).dropna()
    weights = (both / both.groupby("year").transform("sum")).mean(axis=1)
    growth = (rows - lag(rows)).loc[both.index].mul(weights, axis=0).groupby("year").sum()
    assert_allclose(np.diff(rows["price_index"].groupby("year").first()), growth["log_price"])
    assert_allclose(
        industry().statistics()[["tfp_growth", "output_growth"]], 100 * growth[["tfp", "log_output"]].mean()
    )


@pytest.mark.parametrize("switches", [{}, {"labor_flexibility": 0.5}, {"materials_price_sd": 0.2}], ids=str)
def test_costs_meet_their_first_order_conditions_on_average(switches):
    rows = rows_with(**switches)
    scaled = np.exp(rows[["wage_bill", "capital_cost", "earnings"]].sub(lag(rows["revenue"]), axis=0)).mean()
    assert_allclose(scaled[["wage_bill", "capital_cost"]] / scaled["earnings"], [0.15, 0.1], rtol=0.025)


def test_costs_are_set_before_the_innovation_and_investment_builds_this_years_capital():
    rows = rows_with()
    innovation = rows["tfp"] - 0.93 * lag(rows["tfp"])
    assert abs(innovation.corr(rows["wage_bill"] - lag(rows["revenue"]))) < 0.035
    built = (np.exp(rows["capital"]) - 0.9 * np.exp(lag(rows["capital"]))).dropna()
    investment = np.exp(rows["investment"]).loc[built.index]
    assert ((investment == 0) == (built <= 0)).all()
    noise = (investment / built)[built > 0]
    assert_allclose([noise.mean(), np.log(noise).std()], [1, 0.3], atol=0.012)


@pytest.mark.parametrize("name", ["revenue", "materials", "capital", "labor"])
@pytest.mark.parametrize("persistence", [0.0, 0.8])
@pytest.mark.slow_after_first
def test_an_error_changes_one_record_and_no_truth(name, persistence):
    clean, noisy = rows_with(), rows_with(**{f"{name}_error": 0.3, f"{name}_error_persistence": persistence})
    others = clean.columns.difference([name, "earnings", "wedge"])
    assert noisy[others].equals(clean[others])
    error = noisy[name] - clean[name]
    assert_allclose([error.std(), autocorrelation(error), error.corr(clean[name])], [0.3, persistence, 0], atol=0.04)


@pytest.mark.parametrize("name", SWITCHES)
@pytest.mark.slow_after_first
def test_a_switch_changes_no_other_draw(name):
    clean, switched = (rows.xs(1, level="year") for rows in (rows_with(), rows_with(**{name: SWITCHES[name]})))
    kept = ["tfp", "capital", "demand_rank"]
    if name.startswith("permanent") or name == "shock_persistence":
        kept = ["tfp", "capital"] if "shock" in name else ["demand_rank"]
    assert switched[kept].equals(clean[kept])
    if name != "selective_exit":
        assert rows_with(**{name: SWITCHES[name]})[kept].equals(rows_with()[kept])


def test_own_materials_prices_are_hidden_in_spending():
    rows = rows_with(materials_price_sd=0.2)
    price = -output_gap(rows) / 0.75
    assert_allclose([price.std(), autocorrelation(price)], [0.2, 0.8], atol=0.015)
    assert_allclose(rows["wedge"], 0, atol=1e-9)


def test_persistent_demand_shocks():
    for switch, expected in [("shock_persistence", [0.8, 0.64, 0.512]), ("permanent_shock_share", [0.76, 0.6, 0.6])]:
        shock = rows_with(**{switch: SWITCHES[switch]})["shock"]
        assert_allclose(
            [shock.std(), *(autocorrelation(shock, years) for years in (1, 2, 3))], [1, *expected], atol=0.04
        )


def test_a_permanent_level_of_demand_shifts_revenue_and_draws_inputs():
    clean, rows = rows_with(), rows_with(permanent_demand=0.3)
    level = demand_level(rows) - demand_level(clean)
    assert level.std() == pytest.approx(0.3, abs=0.015) and level.groupby("firm").std().max() < 1e-9
    assert_allclose(rows["capital"] - clean["capital"], 3 * level, rtol=0.01)
    assert_allclose(rows["labor"] - clean["labor"], 2.2 * level, rtol=0.01)


def test_permanent_tfp_goes_with_size():
    clean = rows_with()
    added = rows_with(permanent_tfp=0.3)["tfp"] - clean["tfp"]
    assert added.std() == pytest.approx(0.3, abs=0.015) and added.groupby("firm").std().max() < 1e-9
    assert added.cov(clean["capital"]) == pytest.approx(0.3 * 0.5 * 1.45, abs=0.035)


def test_flexible_labor_follows_its_share_of_the_surprise():
    rows = rows_with(labor_flexibility=0.5)
    innovation, change = rows["tfp"] - 0.93 * lag(rows["tfp"]), rows - lag(rows)
    assert change["labor"].cov(innovation) / change["earnings"].cov(innovation) == pytest.approx(0.5, abs=0.03)
    assert_allclose(output_gap(rows), 0, atol=1e-9)
    assert_allclose(rows["wedge"], 0, atol=1e-9)


def test_wedges():
    wedge = rows_with(materials_wedge=0.1)["wedge"]
    assert wedge.std() == pytest.approx(0.1, abs=0.003) and abs(autocorrelation(wedge)) < 0.035
    rows = rows_with(adjustment_wedge=0.3)
    growth = (rows["materials"] - lag(rows["materials"])).dropna()
    assert_allclose(rows["wedge"].loc[growth.index], 0.3 * growth, atol=1e-9)
    assert_allclose(output_gap(rows), 0, atol=1e-9)
    assert rows["wedge"].xs(1, level="year").std() == pytest.approx(0.3 * growth.std(), rel=0.05)


def test_selective_exit_takes_the_weakest():
    rows = rows_with(selective_exit=True)
    fitness = rows.eval("tfp + 0.1 * capital").xs(3, level="year")
    stays = fitness.index.isin(rows.xs(4, level="year").index)
    assert (~stays).sum() == 280 and fitness[~stays].max() < fitness[stays].min()


def test_firms_own_elasticities_keep_the_returns_to_scale():
    rows = rows_with(materials_spread=0.08)
    theta = rows.eval("markup * exp(materials - revenue)")
    assert theta.groupby("firm").std().max() < 1e-9
    uniform = stats.uniform(0.75 - 0.08 * np.sqrt(3), 0.08 * np.sqrt(12))
    assert stats.kstest(theta.groupby("firm").first(), uniform.cdf).pvalue > 0.001
    output = theta * rows["materials"] + (1 - theta) * rows.eval("0.4 * capital + 0.6 * labor") + rows["tfp"]
    assert_allclose(rows["log_output"], output, atol=1e-9)


@pytest.mark.parametrize("switches", [{}, {"materials_spread": 0.08}, {"adjustment_wedge": 0.3}], ids=str)
def test_welfare_is_that_of_a_direct_solution_under_ces(switches):
    """With β = 0 a firm's share is a power of its output, so each firm's choice has a closed form."""
    simulation = rp.simulate("realistic", firms=100, years=3, beta=0.0, **switches)
    rows = rows_of(simulation).xs(2, level="year")
    markup, share = rows["markup"], np.exp(rows["revenue"]) / np.exp(rows["revenue"]).sum()
    cost = share * np.exp(rows["materials"] - rows["revenue"])
    theta = markup * cost / share if "materials_spread" in switches else 0.75

    def competition(spending):
        """The changes in utility and in materials cost, when price is marginal cost and log spending moves."""

        def output(index):
            return (spending + np.log(markup) - index / markup) / (1 / theta - 1 / markup)

        def shares(index):
            return share * np.exp((output(index) - index) / markup)

        index = brentq(lambda index: shares(index).sum() - 1, -5, 5)
        return index + markup @ (shares(index) - share), cost @ np.expm1(output(index) / theta)

    cv, profit = 100 * np.expm1(brentq(lambda spending: competition(spending)[0], -1, 1)), -100 * competition(0)[1]
    truth = simulation.statistics(2)
    for suffix in ("", "_observed"):
        names = [name + suffix for name in ("cv", "profit_change", "overall")]
        assert_allclose(truth[names], [cv, profit, profit - cv], rtol=1e-5)


def test_the_estimator_recovers_the_clean_design():
    simulation = rp.simulate("realistic")
    result = rp.RevenueModel(year="all").fit(simulation.panel)
    assert_allclose(result.params[["materials", "capital", "labor"]], [0.75, 0.1, 0.15], atol=0.035)


def test_its_table_reads_back_and_a_deflator_divides_its_costs():
    table = rp.simulate("realistic", firms=50).table
    levels = np.exp(rp.read_panel(table.assign(deflator=1.1 ** table["year"])).data.sort_index().drop(columns="firm"))
    for name in ("capital_cost", "wage_bill", "investment"):
        assert_allclose(levels[name] / levels["revenue"], table[name] / table["revenue"])


@pytest.mark.parametrize("settings", [{"years": 1}, {"exit_rate": 0.0}, {"exit_rate": 0.5}, SWITCHES])
def test_extreme_settings_give_a_panel_and_its_truth(settings):
    simulation = rp.simulate("realistic", firms=10, **settings)
    assert np.isfinite(simulation.truth).all(axis=None) and np.isfinite(simulation.statistics()).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"materials_spread": 0.15}, "Lower materials_spread"),
        ({"labor_flexibility": 1.0, "labor": 0.3}, "Lower labor_flexibility"),
        ({"rho": 0.99, "innovation_sd": 2.0, "beta": 0.0, "materials": 0.95}, "explode"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(rp.RevprodError, match=message):
        rp.simulate("realistic", **settings)
