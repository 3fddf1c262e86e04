"""The page of biased technical change, and the CES model on the pages that take any model."""

import json

import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.base.sentences import upper_first

LABEL = upper_first(rp.CESModel.title)


@pytest.mark.slow
def test_the_page_opens_on_its_sample_and_shows_the_fit(visitor, quick_fits, firm_file):
    assert "wage" in visitor.upload(firm_file).open("ces").notices
    sample = visitor.space.data_for(rp.CESModel())
    expected = rp.CESModel().fit(sample.panel)
    assert list(visitor.table("Parameter")["Estimate"]) == pytest.approx(list(expected.params))
    assert f"{expected.statistics().total_growth:.2f}% a year" in visitor.text
    assert "Labor-augmenting productivity against the truth" in visitor.text and visitor.charts == 6
    assert list(visitor.table("Passes")["σ"]) == pytest.approx(list(expected.candidates.sigma))
    sharper = rp.CESModel(exogenous_prices=True).fit(expected.panel)
    assert visitor.set("exogenous_prices", True).table("Parameter")["Estimate"][0] == sharper.params.sigma

    visitor.space.load(sample)
    visitor.open("compare").set("methods", [LABEL, "OLS"])
    row = visitor.table("Statistic").set_index("Statistic").loc["Materials elasticity (θm)"]
    assert row[LABEL].startswith(f"{sharper.statistics().materials:.3f}")
    traces = json.loads(visitor.app.get("plotly_chart")[0].proto.spec)["data"]
    assert next(trace["x"][0] for trace in traces if trace.get("name") == "Truth") == pytest.approx(0.616, abs=5e-4)
    assert f"elasticity of substitution is {sharper.params.sigma:.2f}" in visitor.set("methods", [LABEL]).headline


@pytest.mark.slow
def test_the_teaching_case_runs_on_any_panel(visitor):
    before = visitor.open("ces").set("ces_lesson.firms", 100).space.data
    charts = visitor.charts
    rows = visitor.press("Run the case").table("Estimator")
    assert rows["σ"].iloc[0] < 0.3 and rows["ν"].iloc[0] < 0 and visitor.charts == charts + 3
    repaired = rows[rows["Data"] == "Demand repaired"].set_index("Estimator")["σ"].map("σ = {:.2f}".format)
    assert f"the naive estimator finds σ = {rows['σ'].iloc[0]:.2f}".replace("-", "−") in visitor.rendered
    assert f"it still finds {repaired['Naive']}".replace("-", "−") in visitor.text
    assert f"GMM finds **{repaired['Two-step GMM']}" in visitor.text
    assert "print(ces_lesson(seed=1, firms=100).estimates)" in visitor.app.code[0].value
    assert visitor.space.data is before and "out of date" in visitor.set("ces_lesson.seed", 2).notices


@pytest.mark.slow
def test_industries_and_the_lab_lead_with_sigma(visitor):
    tables = [rp.simulate("ces", sigma=sigma, firms=100).table.assign(industry=f"σ{sigma}") for sigma in (0.4, 0.8)]
    visitor.upload(pd.concat([tables[0], tables[1].assign(firm=tables[1].firm + 100)]))
    visitor.open("industries").set("model", "ces")
    assert "lasticity of substitution ranges from" in visitor.headline
    assert list(visitor.table("Industry")["Elasticity of substitution (σ)"]) == pytest.approx([0.4, 0.8], abs=0.15)
    visitor.open("montecarlo").set("lab.model", "ces").enter(reps=3, workers=1).press("Run")
    assert "Elasticity of substitution (σ) averages" in visitor.text and visitor.charts == 4 + 2
