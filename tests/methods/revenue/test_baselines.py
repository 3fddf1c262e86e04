"""Every welfare estimate names its baseline, and the observed one comes first."""

import warnings

import numpy as np
import pytest

import revprod_engine as rp


@pytest.fixture(scope="module")
def misfitted():
    """Materials take nearly all the returns to scale, so a small misfit of demand moves the resolved market far."""
    table = rp.simulate("copath", materials=0.9, capital=0.05, labor=0.05, input_sd=1.0, seed=0).table
    table["revenue"] *= np.random.default_rng(0).lognormal(0, 0.05, len(table))
    result = rp.RevenueModel(trim=0, quantiles=20).fit(rp.read_panel(table))
    assert result.welfare("resolved").moved_share > 0.1
    return result


def test_welfare_with_no_baseline_warns_when_the_resolved_market_is_unlike_the_data(misfitted):
    with pytest.warns(UserWarning, match="welfare\\(all_firms=True\\)") as caught:
        assert misfitted.welfare().overall == misfitted.welfare("resolved").overall
    assert len(caught) == 1 and caught[0].filename == __file__


def test_nothing_else_warns(misfitted, copath_result):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert copath_result.welfare().baseline == "resolved"
        assert misfitted.welfare(baseline="resolved").notes and not misfitted.welfare("observed").notes
        assert misfitted.summary() and misfitted.exports()


def test_observed_comes_first(copath_result):
    names, summary = copath_result.statistics().index.tolist(), copath_result.summary(verbose=True)
    assert names.index("overall_observed") < names.index("cv")
    assert summary.index("actual sales") < summary.index("equilibrium")
    assert copath_result.welfare_table().columns.tolist() == ["observed", "resolved"]
    for table in (copath_result.welfare_by_demand(), copath_result.welfare_by_scale(1.0)):
        assert table["baseline"].tolist()[:2] == ["observed", "resolved"]


@pytest.mark.parametrize("baseline", ["observed", "resolved"])
def test_whatever_is_printed_names_its_baseline(copath_result, baseline):
    welfare, outcome = copath_result.welfare(baseline), copath_result.policy(revenue_tax=0.1, baseline=baseline)
    assert all(baseline in str(shown) for shown in (welfare, welfare.table(), outcome, outcome.table()))
