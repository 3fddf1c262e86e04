"""Results of several years: choosing them, each year's pages, and trends."""

import json

import numpy as np
import pytest

import revprod_engine as rp
from revprod_engine.core.report import report_on
from revprod_engine.dashboard.revenue.years import in_year
from revprod_engine.methods.revenue.report.trends import true_trends
from revprod_engine.report.saved.write import dumps
from tests.dashboard.test_explorer import numbers, traces


@pytest.fixture(scope="module")
def joint(firm_file):
    model, panel = rp.RevenueModel(year="joint", preset="auto"), rp.read_panel(firm_file)
    return model.fit(panel).with_bootstrap(rp.bootstrap(model, panel, reps=3))


def metric(visitor, label):
    return next(card for card in visitor.app.metric if label in card.label)


@pytest.mark.slow
def test_an_upload_is_fitted_jointly_and_the_papers_fit_is_a_choice_away(visitor, firm_file):
    analysis = visitor.upload(firm_file).press("Estimate this panel").space.revenue
    assert analysis.fit.model == rp.RevenueModel(year="joint", preset="auto")
    assert visitor.control("year").options[:3] == [
        "All years, one joint fit",
        "All years, pooled",
        "Each year on its own",
    ]
    assert "out of date" not in visitor.notices
    status = analysis.fit.result.rows()["status"]
    fitted, scored = (status.str.startswith(word).sum() for word in ("fitted", "scored"))
    for words in (f"All {fitted + scored:,} rows", f"the {fitted} that", f"other {scored} get"):
        assert words in visitor.open("estimate").unfold("parameters").text

    assert visitor.set("year", 5).space.revenue.fit.result.years == (5,)
    assert analysis.fit.model == rp.RevenueModel(preset="auto")
    assert "out of date" not in visitor.set("control_knots", 0).press("Reset").notices
    assert analysis.fit.model == rp.RevenueModel(year="joint", preset="auto")
    bars = json.loads(visitor.open("data").app.get("plotly_chart")[0].proto.spec)["data"]
    assert [bar["name"] for bar in bars] == ["In the panel", "Get an estimate", "Used to fit the model"]
    assert f"All {fitted + scored:,} rows" in visitor.text and f"to the {fitted} rows whose" in visitor.text

    visitor.upload(firm_file[firm_file["year"] > 1])
    assert analysis.model == rp.RevenueModel()
    assert visitor.open("estimate").control("year").options == [f"5 ({analysis.fit.result.n} firms)"]


def test_a_panel_too_small_for_any_one_year_is_fitted_jointly(visitor):
    space = visitor.upload(rp.simulate("copath", firms=40, years=8, seed=2).table).open("estimate").space
    assert space.revenue.fit.data is space.data and space.usable_years(rp.RevenueModel()) == []
    assert space.revenue.fit.result.years == tuple(range(1, 9))
    assert visitor.control("year").value == "joint" and not visitor.errors and not visitor.notices


def test_the_data_page_lets_such_a_panel_be_estimated(visitor):
    visitor.upload(rp.simulate("copath", firms=40, years=8, seed=2).table)
    assert visitor.press("Estimate this panel").errors == []
    assert visitor.space.revenue.fit.result.years == tuple(range(1, 9))


@pytest.mark.slow
def test_a_saved_joint_fit_has_each_years_own_intervals_and_bands(visitor, joint, monkeypatch):
    monkeypatch.delattr(rp.RevenueModel, "fit")
    draws = joint.bootstrap.draws  # with three, a 95% interval is their range
    visitor.reopen(dumps(joint)).set("shown", 2)
    assert "out of date" not in visitor.notices
    assert f"95%: {draws['median_markup[2]'].min():.3f} to {draws['median_markup[2]'].max():.3f}" in visitor.text
    assert visitor.table("Parameter")["Standard error"].iloc[-1] == pytest.approx(draws["delta[2]"].std())
    assert "The 95% interval for β" in visitor.open("demand").text
    low, high = draws["overall_all_firms[2]"].agg(["min", "max"])
    assert f"95% interval is {low:.1f}% to {high:.1f}%" in visitor.open("welfare").text
    assert not visitor.open("policy").errors
    assert sum("Bands are" in title.help for title in visitor.open("trends").app.markdown) == 4


@pytest.mark.slow
def test_a_joint_fits_report_draws_bands_and_lists_no_yearly_statistics(joint):
    report = report_on(joint)
    band = next(chart for chart in report.charts() if chart.title == "Markups").figure.data[0]
    draws = joint.bootstrap.draws[[f"median_markup[{year}]" for year in joint.years]]
    assert band.x == (1, 2, 3, 4, 5, 5, 4, 3, 2, 1) and band.y == pytest.approx([*draws.max(), *draws.min()[::-1]])
    assert "common to all years" in " ".join(report.headline()) and "jointly" in report.caveat()
    texts = rp.html_report(joint), joint.summary(), joint.bootstrap.summary(), rp.compare(joint).to_csv()
    assert not any("(μ) in 2" in text or "median_markup[2]" in text for text in texts)


def test_year_counts_follow_the_memory_and_a_missing_instrument_can_be_undone(visitor, slow_fits):
    assert visitor.open("estimate").set("shock_memory", 2).control("year").options == ["5 (600 firms)"]
    assert "shifter" in visitor.set("instrument", "productivity_shifter").press("Estimate").errors[0]
    assert not visitor.set("instrument", "materials").errors


@pytest.mark.slow
def test_auto_shows_its_choices_and_a_flexible_elasticity_is_drawn(visitor, slow_fits):
    charts = visitor.open("estimate").unfold().charts
    visitor.set("preset", True).set("technology", "flexible").press("Estimate")
    assert "Chosen from the data:" in visitor.text and visitor.charts == charts + 1
    assert not [slider for slider in visitor.app.slider if slider.key.endswith("control_degree")]
    assert visitor.open("sensitivity").control("control_knots").disabled and "To vary them" in visitor.text


@pytest.mark.slow
def test_pages_share_one_year_and_intervals_stay_with_theirs(visitor, monkeypatch):
    assert visitor.open("trends").charts == 4 and "estimates all years jointly" in visitor.text
    assert visitor.space.revenue.model.year is None
    analysis = visitor.open("estimate").set("year", "all").space.revenue
    analysis.land_bootstrap(analysis.fit, rp.bootstrap(analysis.fit.model, analysis.fit.data.panel, reps=3))
    fit = analysis.fit
    monkeypatch.delattr(rp.RevenueModel, "fit")
    assert "95% interval" in visitor.open("welfare").text
    assert "95% interval" not in visitor.set("shown", 4).text
    assert in_year(fit, 4).uncertainty("materials") is not None and in_year(fit, 4).uncertainty("beta") is None
    firms, truth = (table[table["year"] == 4] for table in (fit.result.firms, fit.data.simulation.truth))
    card = metric(visitor.open("estimate"), "Median markup")
    assert card.value == f"{firms['markup'].median():.3f}" and f"Truth: {truth['markup'].median():.3f}" in visitor.text
    assert np.abs(in_year(fit, 5).true_firms["tfp"] - in_year(fit, 5).result.firms["tfp"]).mean() < 0.05
    for page in ("markups", "demand", "trust", "policy", "welfare"):
        assert visitor.open(page).control("shown").value == 4 and not visitor.errors
    assert f"{fit.result.in_year(4).welfare(all_firms=True).overall:.1f}%" in visitor.headline


@pytest.mark.slow
def test_the_growing_sample_shows_its_growth_beside_the_truth(visitor):
    visitor.open("data").set("source", "Use a sample").set("sample", "growth").press("Load this sample")
    fit = visitor.open("trends").space.revenue.fit
    truth = true_trends(fit.result, fit.data.simulation)
    heading = "TFP growth, continuing firms (%)"
    assert visitor.table(heading)[heading][1:].tolist() == pytest.approx(truth["tfp_growth"][1:].tolist(), abs=0.5)
    true_line = next(line for line in traces(visitor, 1) if line["name"] == "TFP of continuing firms, true")
    assert numbers(true_line["y"])[-9:] == pytest.approx(truth["tfp_growth"][1:].tolist(), rel=1e-5)
    assert f"{visitor.table(heading)[heading].mean():.1f}% a year" in visitor.headline
    assert "These estimates are for year 10" in " ".join(report_on(fit.result).headline())
    assert {"Growth of TFP", "Markups across firms, year 10"} <= {
        chart.title for chart in report_on(fit.result).charts()
    }


@pytest.mark.slow
def test_each_year_on_its_own_reaches_the_studies_and_the_report(visitor, slow_fits):
    result = visitor.open("estimate").set("year", "each").space.revenue.fit.result
    card = metric(visitor.set("shown", 4), "Materials elasticity")
    assert card.value == f"{result.in_year(4).params['materials']:.3f}" != f"{result.params['materials']:.3f}"
    visitor.open("sensitivity").enter(workers=1, revenue_knots=[], smoothing_multiple=[])
    assert "the last year's" in visitor.press("Fit the grid").text
    assert "the last year, 5" in visitor.open("compare").unfold("compare.notes").text
    assert "Each year on its own" in rp.html_report(result)
