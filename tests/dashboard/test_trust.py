"""The page "What can I report?", and its advice on the other pages."""

import re

import pytest

import revprod_engine as rp
from revprod_engine.dashboard.dataset import Dataset


@pytest.fixture
def real(visitor, spanish):
    """A visitor who has asked Home for real firms."""
    return visitor.run().press("Try real firms")


@pytest.mark.slow
def test_a_doubtful_number_has_its_range_and_its_remedy_can_be_tried_and_used(visitor):
    simulation = rp.simulate("realistic", seed=1, capital_error=0.3, labor_error=0.3)
    visitor.space.load(Dataset.simulated("Noisy", simulation))
    assert re.search(r"markup is [\d.]+ to [\d.]+", visitor.open("estimate").headline) and "Range:" in visitor.text
    assert "of a cost increase" in visitor.open("demand").headline

    charts = visitor.open("trust").charts
    assert "Report the range" in visitor.table("Advice")["Advice"].tolist() and not visitor.errors
    assert visitor.unfold("tests", "check.memory").charts == charts + 1
    before, after = visitor.press("Try the measurement error correction").table("Before").iloc[0, 1:]
    assert before > 0.85 > 0.8 > after
    assert visitor.space.revenue.fit.result.params["materials"] == after
    assert visitor.press("Go back").space.revenue.fit.result.params["materials"] == before
    visitor.press("Try the measurement error correction")

    visitor.space.load(Dataset.simulated("Clean", rp.simulate("copath", seed=2, firms=100)))
    assert visitor.space.revenue.model.correction == "none"


@pytest.mark.slow
def test_an_estimate_at_its_bound_is_not_shown_as_precise(real):
    assert real.open("demand").text.count("CES limit") == 1
    text = real.enter(draws=10, workers=1).press("Add standard errors").unfold("demand").text
    assert "0.000 to 0.000" not in text and "At its bound" in text
    assert "which should not be reported" in real.rendered
    assert "leaves out the 21% of firms" in text


@pytest.mark.slow
def test_headlines_on_real_firms_follow_the_advice(real):
    robust = rp.robustness(real.space.revenue.fit.result)
    markup = "{low:.2f} to {high:.2f}".format(**robust.conclusions.loc["median_markup"])
    cost = "{low:.1f}% to {high:.1f}%".format(**robust.conclusions.loc["welfare"])
    assert markup in real.open("estimate").headline and cost in real.headline and f"Range: {cost}" in real.text
    assert markup in real.open("markups").headline
    assert cost in real.open("welfare").headline
    assert "pass-through" in real.open("demand").headline and not re.search(r"\d", real.headline)
    assert not real.app.metric
    assert real.open("trust").app.code[0].value == robust.paragraph()


@pytest.mark.slow
def test_a_correction_is_adopted_and_undone_with_a_button_each(real):
    first = real.open("trust").space.revenue.fit
    specifications = rp.robustness(first.result).specifications
    before, now = real.press(specifications["label"]["wage_bill"]).table("Before").iloc[0, 1:]
    assert before == first.result.params["materials"] and now == real.space.revenue.fit.result.params["materials"]
    assert now == pytest.approx(specifications["materials"]["wage_bill"], abs=1e-3) and now < before - 0.02
    assert real.press("Go back").space.revenue.fit.model == first.model and not real.errors
    assert "Go back" not in [button.label for button in real.app.button]


@pytest.mark.slow
def test_the_heterogeneity_model_is_adopted_on_its_own_page(real):
    row = rp.robustness(real.open("trust").space.revenue.fit.result).specifications.loc["heterogeneity"]
    assert real.press(row["label"]).app.title[0].value == "Firm heterogeneity" and not real.errors
    fit = real.space.analysis("heterogeneity").fit
    assert fit.data is real.space.data and fit.result.params["materials"] == pytest.approx(row["materials"])
