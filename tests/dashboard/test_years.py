"""Results of several years: choosing them, each year's pages, and trends."""

import numpy as np
import pytest

import revprod_engine as rp
from revprod_engine.core.report import report_on
from revprod_engine.dashboard.revenue.years import in_year
from revprod_engine.methods.revenue.report.trends import true_trends


def metric(visitor, label):
    return next(card for card in visitor.app.metric if label in card.label)


def test_an_upload_is_one_click_from_pooling(visitor, firm_file):
    visitor.upload(firm_file).press("Pool all years")
    assert visitor.app.title[0].value == "Estimate" and visitor.space.revenue.fit.result.years == (4, 5)
    assert visitor.control("year").options[:2] == ["All years, pooled", "Each year on its own"]
    assert "Recommended" not in visitor.text and "Stale" not in visitor.warnings
    assert "Recommended" not in visitor.upload(firm_file[firm_file["year"] > 1]).text


def test_year_counts_follow_the_memory_and_a_missing_instrument_can_be_undone(visitor, slow_fits):
    assert visitor.open("estimate").set("shock_memory", 2).control("year").options == ["5 (600 firms)"]
    assert "shifter" in visitor.set("instrument", "productivity_shifter").errors[0]
    assert not visitor.set("instrument", "materials").errors


def test_auto_shows_its_choices_and_a_flexible_elasticity_is_drawn(visitor, slow_fits):
    charts = visitor.open("estimate").charts
    visitor.enter(preset="auto", technology="flexible").press("Estimate")
    assert "Chosen from the data:" in visitor.text and visitor.charts == charts + 1
    assert not [slider for slider in visitor.app.slider if slider.key.endswith("control_knots")]
    assert visitor.open("sensitivity").control("control_knots").disabled


def test_pages_share_one_year_and_intervals_stay_with_theirs(visitor, monkeypatch):
    analysis = visitor.open("trends").press("Pool all years").space.revenue
    assert visitor.charts == 4
    analysis.land_bootstrap(analysis.fit, rp.bootstrap(analysis.fit.model, analysis.fit.data.panel, reps=3))
    fit = analysis.fit
    monkeypatch.delattr(rp.RevenueModel, "fit")
    assert "With 95% confidence" in visitor.open("home").text
    assert "With 95% confidence" not in visitor.set("shown", 4).text
    assert in_year(fit, 4).uncertainty("materials") is not None and in_year(fit, 4).uncertainty("beta") is None
    firms, truth = (table[table["year"] == 4] for table in (fit.result.firms, fit.data.simulation.truth))
    card = metric(visitor.open("markups"), "Median markup")
    assert (card.value, card.delta) == (f"{firms['markup'].median():.3f}", f"truth {truth['markup'].median():.3f}")
    assert np.abs(in_year(fit, 5).true_firms["tfp"] - in_year(fit, 5).result.firms["tfp"]).mean() < 0.05
    for page in ("estimate", "demand", "policy", "welfare"):
        assert visitor.open(page).control("shown").value == 4 and not visitor.errors
    assert f"{fit.result.in_year(4).welfare('observed').overall:.1f}%" in visitor.app.header[0].value


def test_the_growing_sample_shows_its_growth_beside_the_truth(visitor):
    fit = visitor.open("trends").press("Try a ten-year sample").space.revenue.fit
    truth = true_trends(fit.result.firms, fit.data.simulation)
    assert visitor.table("TFP growth (%)")["TFP growth (%)"][1:].tolist() == pytest.approx(
        truth["tfp_growth"][1:].tolist(), abs=0.5
    )
    assert metric(visitor, "Growth of TFP").delta == f"truth {truth['tfp_growth'].mean():.2f}%"
    assert "These figures are for year 10" in " ".join(report_on(fit.result).headline())
    assert {"Growth of TFP", "Markups across firms, year 10"} <= {
        chart.title for chart in report_on(fit.result).charts()
    }


def test_each_year_on_its_own_reaches_the_studies_and_the_report(visitor, slow_fits):
    result = visitor.open("estimate").set("year", "each").press("Estimate").space.revenue.fit.result
    card = metric(visitor.set("shown", 4), "Materials elasticity")
    assert card.value == f"{result.in_year(4).params['materials']:.3f}" != f"{result.params['materials']:.3f}"
    visitor.open("sensitivity").enter(workers=1, revenue_knots=[], smoothing_multiple=[])
    assert "the last year's" in visitor.press("Fit the grid").text
    visitor.open("compare").enter(workers=1, methods=["Revenue estimator"])
    assert "the last year, 5" in visitor.press("Compare").text
    assert "Each year on its own" in rp.html_report(result)
