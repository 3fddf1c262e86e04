"""The latent quantile model on users' tables, and with the tools that serve every model."""

import json

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.cli import main

MODEL = rp.LatentQuantileModel(iterations=16, burn_in=10, sweeps=2)


@pytest.fixture(scope="module")
def table():
    return rp.simulate("latent-quantile", firms=100, years=5, seed=3).table


@pytest.fixture(scope="module")
def result(table):
    return fit(table)


def fit(table, model=MODEL, **options):
    return model.fit(rp.read_panel(table, logs=False, **options))


def test_order_ids_and_money_units_change_nothing_but_the_seed_does(table, result):
    money = {name: table[name] * 1234.5 for name in ("revenue", "materials", "capital")}
    changed = table.assign(firm="f" + (1000 - table["firm"]).astype(str), **money).sample(frac=1, random_state=0)
    other = fit(changed)
    pd.testing.assert_frame_equal(other.by_quantile, result.by_quantile, check_exact=True)
    assert list(other.firms["firm"]) == list(changed["firm"])
    assert list(other.firms["tfp"]) == list(result.firms["tfp"][changed.index])
    assert not fit(table, MODEL.replace(seed=1)).params.equals(result.params)


def test_investment_becomes_a_rate_and_keeps_its_zeros(table, result):
    other = fit(table.assign(investment=table["investment_rate"] * table["capital"]).drop(columns="investment_rate"))
    assert other.n == len(table) and other.diagnostics["censored_share"] == (table["investment_rate"] == 0).mean() > 0
    assert list(other.params) == pytest.approx(list(result.params))


def test_bad_rows_are_counted_and_break_their_links(table):
    table = table.copy()
    table.loc[2, "investment_rate"], table.loc[7, "investment_rate"], table.loc[12, "labor"] = -0.1, np.nan, 0
    with pytest.raises(rp.RevprodError, match="investment rate is negative in 1 of the rows"):
        fit(table)
    result = fit(table.drop(index=2))
    rules = {"investment rate is missing", "labor is zero or negative"}
    assert dict(result.dropped.to_numpy()) == dict.fromkeys(rules, 1)
    assert result.diagnostics["rows_with_lag"] == 400 - 6


def test_spikes_in_the_investment_rate_are_flagged(table, result):
    spiked = table.assign(investment_rate=table["investment_rate"].mask(table.index == 5, 8.0))
    assert "rates, up to 8, account for" in fit(spiked).summary() and "Cap the rate" not in result.summary()


def test_value_added_has_no_materials_coefficient_but_still_learns_from_materials(table):
    result = fit(table.rename(columns={"revenue": "value_added"}))
    assert list(result.by_quantile) == ["capital", "labor", "omega", "rho"]
    assert list(result.tables["static"].index) == ["labor", "materials"] and "no coefficient" in result.summary()


@pytest.mark.slow
def test_age_may_be_left_out_and_is_checked_when_it_is_not(table):
    assert fit(table, MODEL.replace(use_age=False)).params.equals(fit(table.drop(columns="age")).params)
    assert "Age does not rise by 1" in fit(table.assign(age=np.log(table["age"]))).summary()
    assert fit(table.assign(age=table["year"])).params.notna().all()  # every firm starts at the same age
    assert "identification needs 4" in fit(table[table["year"] <= 3]).summary()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(columns="capital"), "no capital column"),
        (lambda table: table.assign(investment_rate=0.0), "positive investment, and the data have 0"),
        (lambda table: table.assign(investment_rate=0.1), "the investment rate cannot be estimated"),
        (lambda table: table.assign(materials=2 * table["capital"]), "materials cannot be estimated"),
        (lambda table: table[table["year"] == table["firm"] % 3 + 1], "follow the same firm's previous year"),
        (lambda table: table.head(50), "firms, and the data have 10"),
    ],
)
def test_a_panel_that_cannot_feed_it_is_refused(table, change, message):
    with pytest.raises(rp.RevprodError, match=message):
        fit(change(table))


def test_output_that_falls_with_productivity_is_refused():
    simulation = rp.simulate("latent-quantile", firms=200, seed=3)
    with pytest.raises(rp.RevprodError, match="does not rise with that productivity"):
        fit(simulation.table.assign(revenue=lambda rows: rows["revenue"] * np.exp(-3 * simulation.truth["tfp"])))


def test_burn_in_must_leave_iterations():
    with pytest.raises(rp.RevprodError, match="Lower the burn-in"):
        rp.LatentQuantileModel(iterations=100)


def test_progress_hears_of_every_iteration(result):
    heard = []
    MODEL.fit(result.panel, lambda done, message: heard.append(done))
    assert heard == [step / 16 for step in range(17)]


def test_a_saved_fit_keeps_its_tables_and_its_report(result, tmp_path):
    rp.save(result, tmp_path / "a.revprod")
    loaded = rp.load(tmp_path / "a.revprod")
    for name, frame in result.exports().items():
        pd.testing.assert_frame_equal(loaded.exports()[name], frame)
    assert "Estimates by iteration" in rp.html_report(loaded)


@pytest.mark.slow
def test_bootstrap_bands_and_monte_carlo():
    model = rp.LatentQuantileModel(iterations=30, burn_in=22, sweeps=3)
    panel = rp.simulate("latent-quantile", firms=200, years=5).panel
    bands = model.fit(panel).with_bootstrap(rp.bootstrap(model, panel, reps=3)).bands("rho")
    assert len(bands) == 11 and bands["std_error"].between(0.002, 0.3).all()
    study = rp.monte_carlo(model, "latent-quantile", reps=2, firms=200, years=5)
    assert study.truths.notna().all(axis=None) and study.firm_accuracy["tfp_correlation"].min() > 0.85


def test_the_command_line(table, result, tmp_path, capsys):
    table.to_csv(tmp_path / "firms.csv", index=False)
    flags = ["--model", "latent-quantile", "--iterations", "16", "--burn-in", "10", "--sweeps", "2", "--json"]
    main(["estimate", str(tmp_path / "firms.csv"), *flags])
    assert json.loads(capsys.readouterr().out)["params"] == pytest.approx(result.params.to_dict())
