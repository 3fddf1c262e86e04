"""What follows from a quantile proxy fit, and the tools that every model works with."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import revprod_engine as rp
from revprod_engine.base.labels import describe

MODEL = rp.QuantileProxyModel(quantiles=(0.1, 0.25, 0.5, 0.9))


@pytest.fixture(scope="module")
def table():
    """Shuffled, with gaps."""
    whole = rp.simulate("quantile-proxy", firms=200, years=7, seed=2).table
    return whole.sample(frac=0.9, random_state=0).reset_index(drop=True)


@pytest.fixture(scope="module")
def result(table):
    panel = rp.read_panel(table)
    return MODEL.fit(panel).with_bootstrap(rp.bootstrap(MODEL, panel, reps=20))


@pytest.mark.slow
def test_tfp_growth_and_dispersion_follow_their_definitions(table, result):
    capital, labor = result.by_quantile.loc[0.25]
    tfp = table["value_added"] / table["capital"] ** capital / table["labor"] ** labor
    assert result.firms[["firm", "year"]].to_numpy().tolist() == table[["firm", "year"]].to_numpy().tolist()
    assert_allclose(result.productivity()["tfp@0.25"], tfp)
    at_mean = np.log(result.productivity()["tfp"])
    assert_allclose(at_mean - at_mean.mean(), result.firms["tfp"], atol=1e-10)
    means = tfp.groupby(table["year"]).mean()
    assert_allclose(result.growth()["tfp@0.25"], 100 * means / means[1])
    expected = [*np.log(tfp).quantile([0.1, 0.25, 0.5, 0.75, 0.9]), tfp.quantile(0.9) / tfp.quantile(0.1)]
    assert_allclose(result.dispersion().loc[0.25], expected, rtol=1e-5)


def test_differences_and_ratios_are_taken_within_each_draw(result):
    draws = result.bootstrap.draws
    assert len(draws) == 20 and (draws.std() > 0).all()
    assert_allclose(draws["capital_less_mean@0.9"], draws["capital@0.9"] - draws["capital"])
    assert_allclose(draws["capital_intensity@0.1"], draws["capital@0.1"] / draws["labor@0.1"])
    assert (draws["labor@0.5"] - draws["labor_less_qr@0.5"]).std() > 1e-3  # plain QR is run again too
    band = result.bands("returns_to_scale").loc[0.5]
    margin = 1.645 * (draws["capital@0.5"] + draws["labor@0.5"]).std()
    assert_allclose(band[["lower", "upper"]], band["estimate"] + np.array([-margin, margin]), atol=1e-4)
    with pytest.raises(rp.RevprodError, match="Choose from capital"):
        result.bands("land")


def test_the_ratio_is_flagged_where_the_band_of_labor_covers_zero(result):
    assert not result.capital_intensity()["unreliable"].any() and "includes zero" not in result.summary()
    draws = result.bootstrap.draws.assign(**{"labor@0.9": np.linspace(-1, 1, 20)})
    vague = result.with_bootstrap(replace(result.bootstrap, draws=draws))
    assert vague.capital_intensity()["unreliable"].tolist() == [False, False, False, True]
    assert "includes zero at τ = 0.9" in vague.summary()


def test_a_period_is_a_fit_to_its_years_alone(table, result):
    periods = result.by_period(3)
    assert list(periods) == ["1–3", "4–7"] and "By period" in periods.summary()
    alone = MODEL.fit(rp.read_panel(table[table["year"] > 3]))
    assert_allclose(periods.by_quantile.loc["4–7"], alone.by_quantile, atol=1e-9)
    assert rp.by_group(MODEL, periods.panel, reps=2)["4–7"].bands("capital")["std_error"].gt(0).all()
    gapped = MODEL.fit(rp.read_panel(table[table["year"] != 2])).by_period(2)
    assert list(gapped) == ["3–4", "5–7"] and "previous year is also observed" in gapped.skipped["1–2"]
    with pytest.raises(rp.RevprodError, match="from 2"):
        result.by_period(1)


@pytest.mark.slow
def test_a_saved_result_gives_every_table_again(result, tmp_path):
    rp.save(result, tmp_path / "a.revprod")
    loaded = rp.load(tmp_path / "a.revprod")
    assert loaded.model == MODEL and loaded.summary() == result.summary()
    for ours, theirs in zip(result.exports().values(), loaded.exports().values(), strict=True):
        assert_frame_equal(ours, theirs)
    assert "Capital elasticity by quantile" in rp.html_report(loaded)


def test_lists_stay_short_and_any_statistic_can_be_asked_for(result):
    assert len(result.headline_statistics()) == 9 == len(rp.compare(result).statistics)
    assert "at τ = 0.9" in result.summary() and "τ = 0.25" not in result.summary()
    assert rp.compare(result, ["labor_less_qr@0.25"]).frame.index[0] == describe("labor_less_qr@0.25")
    study = rp.monte_carlo(MODEL, "quantile-proxy", reps=2, firms=100)
    assert len(study.headline_table()) == 9 and "minus the mean" not in study.summary()
    unknown = study.table().index[study.table()["truth"].isna()]
    assert len(unknown) == 8 and unknown.str.contains("_less_qr").all()


def test_settings_and_panels_that_cannot_work_are_refused(table):
    assert rp.QuantileProxyModel(quantiles=np.array([0.9, 0.1 + 0.2, 0.3])).quantiles == (0.3, 0.9)
    for quantiles in ([], [0, 0.5], [50]):
        with pytest.raises(rp.RevprodError, match="quantiles"):
            rp.QuantileProxyModel(quantiles=quantiles)
    with pytest.raises(rp.RevprodError, match="no materials column"):
        MODEL.fit(rp.read_panel(table.drop(columns="materials")))
    thin = MODEL.replace(quantiles=[0.01]).fit(rp.read_panel(table))
    assert "Fewer than 30 rows lie beyond τ = 0.01" in thin.summary()
