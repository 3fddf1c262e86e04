"""The bootstrap against closed forms."""

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.inference.bootstrap import resample


def made_of(**draws):
    table = pd.DataFrame(draws, dtype=float)
    return rp.Bootstrap(table.median(), table, pd.DataFrame(columns=["draw", "reason"]), len(table), 0)


@pytest.mark.slow
def test_whole_firms_are_drawn(mean_model, normal_panel):
    boot = rp.bootstrap(mean_model(), normal_panel, reps=400)
    # Drawing rows would halve it. The tolerance is three times the noise of 400 draws.
    assert boot.std_errors["mean"] == pytest.approx(normal_panel.values("capital").std() / 10, rel=0.11)


def test_ids_and_row_order_change_nothing(mean_model, normal_panel):
    shuffled = normal_panel.data.sample(frac=1, random_state=0).assign(firm=lambda data: 500 - data["firm"])
    panels = normal_panel, rp.Panel.arrange(shuffled, normal_panel.columns)
    first, second = (rp.bootstrap(mean_model(), panel, reps=5).draws for panel in panels)
    assert first.equals(second)
    assert not first.equals(rp.bootstrap(mean_model(), normal_panel, reps=5, seed=1).draws)


@pytest.mark.slow
def test_errors_and_stalls_are_counted(mean_model, normal_panel):
    every = rp.bootstrap(mean_model(), normal_panel, reps=40)
    low, high = every.estimates["mean"] + np.array([-0.1, 0.1])
    boot = rp.bootstrap(mean_model(stalls_below=low, fails_above=high), normal_panel, reps=40)
    inside = every.draws["mean"].between(low, high)
    assert boot.draws.equals(every.draws[inside])
    assert boot.failures["draw"].tolist() == inside.index[~inside].tolist()
    assert set(boot.failures["reason"]) == {"It stalled.", "LinAlgError: singular"}
    assert f"{(~inside).sum()} of 40 bootstrap draws failed" in boot.summary()
    assert boot.ces_test() is None


def test_no_successful_draw_gives_no_number(mean_model, normal_panel):
    boot = rp.bootstrap(mean_model(stalls_below=9), normal_panel, reps=3)
    assert boot.tidy().drop(columns="estimate").isna().all(axis=None)
    assert "0 of 3 draws" in boot.summary()


def test_intervals_are_order_statistics_or_normal():
    boot = made_of(x=np.arange(1, 200), y=[np.nan] * 20 + [1] * 179)
    assert boot.conf_int().loc["x"].tolist() == pytest.approx([5, 195])
    margin = 1.6448536 * np.sqrt(199 * 200 / 12)
    assert boot.conf_int(0.9, "normal").loc["x"].tolist() == pytest.approx([100 - margin, 100 + margin])
    assert "20 of the 199 successful draws give no estimate of: y" in str(boot.notes[0])
    with pytest.raises(rp.RevprodError, match="level"):
        boot.conf_int(95)


@pytest.mark.parametrize(("zeros", "rejects"), [(0, True), (1, True), (10, False)])
def test_ces_is_rejected_when_the_interval_leaves_out_zero(zeros, rejects):
    test = made_of(beta=[1e-4] * zeros + [0.2] * (100 - zeros)).ces_test()
    assert (test.share_at_zero, test.rejects) == (zeros / 100, rejects)


def test_a_result_carries_only_its_own_bootstrap(copath_result):
    boot = resample(copath_result, reps=3)
    result = copath_result.with_bootstrap(boot)
    assert result.tidy().loc["labor", "std_error"] == pytest.approx(np.std(boot.draws["labor"], ddof=1))
    assert "overall" in set(result.exports()["statistics"]["statistic"])
    assert "CES demand" in result.summary()
    with pytest.raises(rp.RevprodError, match="another fit"):
        copath_result.with_returns_to_scale(1.1).with_bootstrap(boot)


def test_a_bug_in_a_draw_is_not_a_failed_draw(mean_model, normal_panel, normal_design, monkeypatch):
    monkeypatch.setattr(rp.Result, "redraw", lambda result, panel: {}["a mistake"])
    with pytest.raises(KeyError, match="a mistake"):
        rp.bootstrap(mean_model(), normal_panel, reps=3)
    with pytest.raises(KeyError, match="a mistake"):
        rp.monte_carlo(mean_model(), normal_design, reps=2, bootstrap_reps=2)
