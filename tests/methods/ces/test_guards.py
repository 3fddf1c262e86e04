"""The guards against noisy wages and a fragile step 2, and a panel with no demand shifter."""

import numpy as np
import pytest

import revprod_engine as rp
from revprod_engine.core.report import report_on
from revprod_engine.inference.bootstrap import resample

SPLIT = ["labor_productivity_growth", "labor_growth_effect", "tfp_growth"]


def fit(table):
    return rp.CESModel().fit(rp.read_panel(table, logs=False))


def test_the_design_passes_both_guards():
    result = rp.CESModel().fit(rp.simulate("ces", seed=1).panel)
    statistics = result.checks()["statistic"]
    assert abs(statistics["noisy_wages"]) < 0.2 and 0 < statistics["scale_stability"] < 0.03
    assert set(result.verdict()["grade"]) == {"no objection"}


@pytest.mark.parametrize(("column", "error", "mirrored"), [("wage", 0.4, False), ("labor", 0.4, True)])
@pytest.mark.slow_after_first
def test_noisy_bills_withhold_the_split_of_growth(column, error, mirrored):
    table = rp.simulate("ces", seed=1).table
    result = fit(
        table.assign(**{column: table[column] * np.exp(np.random.default_rng(0).normal(0, error, len(table)))})
    )
    assert (result.checks()["statistic"]["noisy_wages"] < -0.5) == mirrored and result.verdict()["grade"][
        "tfp"
    ] == "doubtful"
    assert result.statistics()[SPLIT].isna().all() and result.growth[SPLIT].isna().all(axis=None)
    assert np.isfinite(result.statistics()["total_growth"]) and "withheld" in " ".join(report_on(result).headline())
    assert result.with_bootstrap(resample(result, 3)).bootstrap.std_errors[SPLIT].isna().all()
    assert "withheld" in rp.html_report(result)


@pytest.mark.slow
def test_a_loose_sigma_shows_how_far_nu_moves():
    results = [rp.CESModel().fit(rp.simulate("ces", seed=seed, price_persistence=0.8).panel) for seed in range(8)]
    moved = [each for each in results if each.checks()["rejected"]["scale_stability"]]
    assert moved and all(each.diagnostics["nu_highest"] - each.diagnostics["nu_lowest"] > 0.1 for each in moved)
    assert all("Across the 95% interval for σ" in " ".join(map(str, each.notes)) for each in moved)


def test_the_demand_shifter_is_optional():
    result = fit(rp.simulate("ces", seed=1).table.drop(columns="demand_shifter"))
    assert result.params[["sigma", "nu"]].tolist() == pytest.approx([0.695, 0.933], abs=0.05)
