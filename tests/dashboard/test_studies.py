"""Standard errors, the Monte Carlo lab, the sensitivity grid and pinned runs."""

import itertools
import time
from dataclasses import dataclass

import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.core.estimator import MODELS
from tests.dashboard.driver import shown


def run_script(visitor):
    names = {}
    exec(visitor.export().unfold("export.script").app.code[0].value.replace("n_jobs=2", "n_jobs=1"), names)
    return names


@pytest.fixture
def other_model():
    """An estimator that the dashboard has never heard of."""

    @dataclass(frozen=True, kw_only=True)
    class Slope(rp.Model):
        name, title, result_class = "slope", "slope of revenue", rp.Result

        def roles(self, panel):
            return ("revenue", "materials")

        def fit(self, panel, progress=None):
            data = panel.data
            params = pd.Series({"materials": data["revenue"].cov(data["materials"]) / data["materials"].var(), "x": 1})
            return rp.Result(self, panel, params, data[["firm", "year"]], pd.Series(), pd.Series())

    yield Slope.name
    del MODELS[Slope.name]


@pytest.mark.slow
def test_standard_errors_reach_every_page_and_the_script(visitor, quick_fits):
    visitor.open("estimate").enter(draws=10, seed=3, workers=1).press("Add standard errors")
    expected = run_script(visitor)["boot"]
    errors, ends = expected.std_errors, expected.conf_int()
    assert (expected.reps, expected.seed) == (10, 3)
    assert list(visitor.table("Parameter")["Standard error"]) == pytest.approx(list(errors[:7]))
    assert "95%: {:.3f} to {:.3f}".format(*ends.loc["median_markup"]) in visitor.text
    assert "{:.1f}% to {:.1f}%".format(*ends.loc["overall_all_firms"]) in visitor.open("welfare").text
    assert "CES demand, which has β = 0, is **rejected**" in visitor.open("demand").text

    text = visitor.open("estimate").set("returns_to_scale", 1.1).text
    assert "95%: " not in text and "Intervals are from" not in text
    assert "95%: " not in visitor.set("returns_to_scale", 1.0).set("trim.value", 0.05).text
    assert "95%: {:.3f} to {:.3f}".format(*ends.loc["materials"]) in visitor.set("trim.value", 0.0).text


@pytest.mark.slow
def test_the_firms_tab_gives_the_median_markups_interval(visitor):
    visitor.open("markups").enter(draws=10, workers=1).press("Add standard errors")
    ends = run_script(visitor)["boot"].conf_int().loc["median_markup"]
    assert any(f"{ends.iloc[0]:.{digits}f} to {ends.iloc[1]:.{digits}f}" in visitor.text for digits in (2, 3))


@pytest.mark.slow
@pytest.mark.parametrize(("page", "work"), [("compare", "compare.run"), ("industries", "studies.by_group")])
def test_work_that_a_page_began_can_be_started_again_after_a_cancel(visitor, monkeypatch, page, work):
    def endless(*_, progress, **__):
        while True:
            progress(0, "Waiting")
            time.sleep(0.01)

    monkeypatch.setattr("revprod_engine.dashboard.widgets.jobs.cpu_count", lambda: 1)
    with monkeypatch.context() as patch:
        patch.setattr(f"revprod_engine.dashboard.{work}", endless)
        visitor.patient = False
        assert "canceled" in visitor.open(page).press("Cancel").text and not visitor.app.header
    visitor.patient = True
    assert "ranges from" in visitor.press("Estimate").headline


def test_failed_draws_are_counted_with_their_reasons(visitor, monkeypatch):
    count = itertools.count()

    def redraw(result, panel):
        if next(count) < 3:
            raise rp.RevprodError("Too few *firms*.")
        return result

    monkeypatch.setattr(rp.RevenueResult, "redraw", redraw)
    visitor.open("demand").enter(draws=10, workers=1).press("Add standard errors")
    assert visitor.table("Draws").to_dict("records") == [{"Draws": 3, "Why": "Too few *firms*."}]
    assert "10 bootstrap draws, of which 3 failed" in visitor.text and "3 of 10 draws failed" in shown(visitor.rendered)


@pytest.mark.slow
def test_the_lab_draws_the_papers_figures(visitor):
    visitor.open("montecarlo").enter(reps=3, workers=1, firms=200).press("Run")
    errors = run_script(visitor)["study"].errors
    assert list(visitor.table("RMSE")["Bias"]) == pytest.approx(list(errors.drop(columns="mean_markup").mean()))
    assert visitor.charts == 7 + 2 and "out of date" not in visitor.notices
    assert "out of date" in visitor.set("reps", 4).notices


def test_the_lab_serves_any_model(visitor, other_model):
    visitor.open("montecarlo").set("model", other_model).enter(reps=2, draws=5, workers=1)
    coverage = visitor.press("Run").table("RMSE")["Coverage (1 = every panel)"]
    assert visitor.charts == 1 and list(coverage.isna()) == [False, True]


@pytest.mark.slow
def test_the_grid_leads_with_its_range_and_counts_what_it_leaves_out(visitor, monkeypatch):
    visitor.open("sensitivity").enter(smoothing_multiple=[], revenue_knots=[1, 2], workers=1)
    visitor.enter(returns_to_scale=[0.7, 1.0]).press("Fit the grid")
    grid = run_script(visitor)["grid"]
    assert f"{grid['overall_all_firms'].min():.1f}%" in visitor.headline
    assert f"{grid['materials'].min():.3f} to {grid['materials'].max():.3f}" in visitor.text
    assert ("leave out" in visitor.warnings) == grid["overall_all_firms"].isna().any()
    monkeypatch.delattr(rp.RevenueModel, "fit")
    assert visitor.set("by", "returns_to_scale").charts == 3 and "out of date" not in visitor.notices


@pytest.mark.slow
def test_pinned_runs_show_what_differs_and_can_be_removed(visitor):
    visitor.open("estimate").export().press("Pin this run")
    visitor.app.session_state["export.open"] = False
    visitor.set("returns_to_scale", 1.1).open("sensitivity")
    for _ in range(2):
        visitor.control("name").set_value("Setting")
        visitor.press("Pin this run")
    assert "already pinned" in visitor.errors[0]
    assert visitor.table("Setting").to_numpy().tolist() == [["Returns to scale", "1", "1.1"]]
    before, after = map(float, visitor.table("Statistic").set_index("Statistic").loc["Materials elasticity (θm)"])
    assert after == pytest.approx(1.1 * before, abs=0.002)
    assert list(visitor.press("Remove Run 1").table("Statistic")) == ["Statistic", "1. Setting"]
