"""Each warning of the revenue estimator appears on a panel that has its fault, and not on a sound one."""

import numpy as np
import pytest

import revprod_engine as rp
from tests.report.reading import notes_on

MODEL = rp.RevenueModel(trim=0, quantiles=20)


@pytest.fixture
def table(copath):
    """A sound panel. Its share of materials has a column, so that it stays put when revenue is changed."""
    return copath.table.assign(materials_share=lambda rows: rows["materials"] / rows["revenue"])


def fit(table, **settings):
    return MODEL.replace(**settings).fit(rp.read_panel(table, logs=False))


def falling_at_the_top(table, slope):
    """The panel with this taken off the slope of log revenue in log materials, for the largest firms."""
    size = np.log(table["materials"])
    return table.assign(revenue=table["revenue"] * np.exp(-slope * (size - size.quantile(0.7)).clip(0)))


def test_a_sound_panel_has_no_warning_on_ranks_or_convergence(table):
    result = fit(table)
    assert not notes_on(result, "ranks") and not notes_on(result, "convergence")


def test_weak_instruments(table):
    """Firms swap their first three years at random, so earlier materials say nothing of this year's."""
    other = np.random.default_rng(0).permutation(600)[table["firm"] - 1] + 1
    result = fit(table.assign(firm=table["firm"].where(table["year"] > 3, other)))
    assert result.diagnostics["instrument_f"] < 10
    assert notes_on(result, "ranks", f"{result.diagnostics['instrument_f']:.1f}")


def test_many_firms_outside_the_revenue_function(table):
    result = fit(table.assign(revenue=table["revenue"] * np.where(table["firm"] % 6, 1, 3)), rank_degree=1)
    assert notes_on(result, "ranks", f"{result.firms['demand_rank'].isin([0, 1]).mean():.0%}")


def test_ranks_that_are_not_uniform(table):
    result = fit(table, smoothing_multiple=10)
    assert notes_on(result, "ranks", f"{result.diagnostics['rank_uniformity']:.2f}")


def test_ranks_that_correlate_with_the_instrument(table):
    """The revenue function must rise, so it cannot follow revenue down, and the largest firms get low ranks."""
    result = fit(falling_at_the_top(table, 3))
    assert notes_on(result, "ranks", f"{result.diagnostics['rank_instrument_correlation']:.2f}")


def test_revenue_that_barely_rises_with_materials(table):
    result = fit(falling_at_the_top(table, 1))
    assert notes_on(result, "elasticities", f"{result.diagnostics['share_flat_revenue']:.0%}")


def test_one_firm_with_an_extreme_tfp(table):
    result = fit(table.assign(capital=table["capital"] * np.where(table["firm"] == 1, 1e6, 1)))
    assert notes_on(result, "elasticities", f"{result.diagnostics['farthest_tfp']:.0f}")


def test_tfp_that_does_not_revert(table):
    error = np.random.default_rng(0).normal(0, 0.1, 600)[table["firm"] - 1] * 1.5 ** table["year"]
    result = fit(table.assign(capital=table["capital"] * np.exp(error)))
    assert notes_on(result, "elasticities", f"{result.params['rho']:.2f}")


def test_a_negative_elasticity(table):
    sound, inverted = fit(table), fit(table.assign(capital=1 / table["capital"]))
    (note,) = set(notes_on(inverted, "elasticities")) - set(sound.notes)
    assert inverted.params["capital"] < 0 and "capital" in note.cause


def test_each_step_that_stops_early(table):
    result = fit(table, max_iterations=1)
    assert notes_on(result, "convergence", "1") and notes_on(result, "convergence", "2")


@pytest.mark.parametrize(("share", "level"), [(0.02, "info"), (0.1, "warning")])
def test_markups_under_one_are_a_warning_only_when_they_are_many(copath_result, share, level):
    result = copath_result.with_returns_to_scale(1 / copath_result.firms["markup"].quantile(share))
    low, revenue = result.firms["markup"] <= 1, np.exp(result.firms["log_revenue"])
    of_revenue = revenue[low].sum() / revenue.sum()
    assert notes_on(result, "markups", f"{low.sum()}", f"{of_revenue:.1%}", level=level)
    checks = result.diagnostics[["share_low_markup", "revenue_share_low_markup"]]
    assert checks.tolist() == pytest.approx([share, of_revenue])


def test_demand_at_its_ces_limit_has_a_note(table):
    """Here large firms have the lowest markups, and β, which cannot be negative, stops at 0."""
    size = np.log(table["materials"])
    result = fit(table.assign(materials_share=0.8 * table["materials_share"] * np.exp(0.3 * (size - size.mean()))))
    assert result.params["beta"] == 0 and notes_on(result, "demand", level="info")
    assert not notes_on(fit(table), "demand", level="info")


def test_too_few_markups_above_one_for_demand_and_welfare(table):
    """Each year says so, and an earlier year is named."""
    result = fit(table.assign(year=table["year"] + 1990), year="all", returns_to_scale=0.5)
    assert len(notes_on(result, "demand", "20", "0")) == 2 and notes_on(result, "demand", "1994")
    assert notes_on(result, "welfare") and np.isnan(result.statistics()["overall"])
