"""The page of the classical estimators, the Compare page, and the Export dialog's table."""

import json
import re

import pytest

import revprod_engine as rp
from revprod_engine.base.sentences import upper_first
from revprod_engine.dashboard.dataset import EXAMPLE
from revprod_engine.dashboard.methods import method_of, methods_on
from revprod_engine.dashboard.widgets import exports
from revprod_engine.report.saved.write import dumps


def label(model):
    return upper_first(method_of(model).label)


def shown(visitor):
    return visitor.space.analysis(visitor.space.chosen["classical"]).fit.result


def rerun(visitor):
    """The variables of the script in the Export dialog."""
    exec(visitor.export().unfold("export.script").app.code[0].value.replace("n_jobs=2", "n_jobs=1"), names := {})
    return names


def materials(visitor):
    return visitor.table("Statistic").set_index("Statistic").loc["Materials elasticity (θm)"]


def simulate(visitor):
    """Load a simulation of gross output. Unlike the opening example, method pages use it."""
    return visitor.open("data").set("source", "Simulate").press("Simulate")


@pytest.fixture
def files(monkeypatch):
    """What each button of the Export dialog would save, by file name."""
    offered = {}
    monkeypatch.setattr(exports, "file_button", lambda _, name, content, *__, **___: offered.update({name: content}))
    return offered


@pytest.fixture(scope="module")
def value_added():
    return rp.simulate("value-added", firms=200, seed=2, control_effect=0.3)


@pytest.mark.slow
def test_each_method_shows_its_own_fit_with_only_its_own_settings(visitor):
    visitor.open("classical")
    for method in methods_on("classical"):
        visitor.set("choice", label(method))
        expected = method.fit(visitor.space.data_for(method).panel)
        assert "Simulated firms" in visitor.text and visitor.space.data.name == EXAMPLE
        assert list(visitor.table("Parameter")["Estimate"]) == pytest.approx(list(expected.params))
        assert expected.title in visitor.text and visitor.charts >= 2 and not visitor.errors
        keys = {str(getattr(node, "key", "")).rpartition(".")[2] for node in visitor.app.main}
        assert not keys & set(method.idle_settings()) and "out of date" not in visitor.notices


@pytest.mark.slow
def test_value_added_is_not_judged_by_the_truth_of_gross_output(visitor, quick_fits):
    assert "Truth" in simulate(visitor).open("classical").table("Parameter")
    assert "Truth" not in visitor.set("output", "value_added").table("Parameter")
    assert "so they have no coefficient" in visitor.text
    acf, ols = label(rp.ProxyModel(method="acf")), label(rp.OLSModel())
    assert "truth" in visitor.open("compare").set("methods", [ols]).headline
    assert "truth" not in visitor.set("methods", [acf]).unfold().headline
    assert not any("Truth" in chart.proto.spec for chart in visitor.app.get("plotly_chart"))
    traces = json.loads(visitor.set("methods", [acf, ols]).app.get("plotly_chart")[0].proto.spec)["data"]
    assert {tuple(trace["y"]) for trace in traces if trace.get("name") == "Truth"} == {(ols,)}


@pytest.mark.slow
def test_leaving_acf_in_the_lab_drops_the_settings_that_only_acf_has(visitor):
    visitor.open("montecarlo").set("model", "proxy").set("technology", "translog").set("method", "op")
    assert not visitor.errors and visitor.space.lab.models["proxy"] == rp.ProxyModel(method="op")


@pytest.mark.slow
def test_a_value_added_file_with_controls_is_one_click_from_acf(visitor, value_added):
    frame = value_added.table.rename(columns={"controls": "zz"}).assign(yy=lambda rows: rows["firm"] % 3)
    visitor.upload(frame).set("controls", ["zz", "yy"]).press("Estimate this panel")
    result = shown(visitor)
    assert visitor.app.title[0].value == "Classical estimators" and result.model.method == "acf"
    assert result.params[["zz", "yy"]].tolist() == pytest.approx([0.3, 0], abs=0.1)
    assert "value added" in visitor.text.lower() and "materials" in visitor.text.lower()


@pytest.mark.slow
def test_further_inputs_and_a_shifter_are_mapped_on_the_data_page(visitor, value_added):
    frame = value_added.table.assign(land=lambda rows: 100 + rows.index * 37 % 90, abroad=lambda rows: rows.index % 5)
    visitor.upload(frame).set("inputs", ["land"]).set("productivity_shifter", ["abroad"]).press("Estimate this panel")
    assert not visitor.errors
    assert shown(visitor).params[["land", "shifter"]].tolist() == pytest.approx([0, 0], abs=0.1)
    assert "land" in [card.label for card in visitor.app.metric]


@pytest.mark.slow
def test_a_reopened_result_lands_on_its_method_and_keeps_its_settings(visitor, value_added, monkeypatch):
    model = rp.ProxyModel(method="lp", degree=3)
    saved = dumps(model.fit(value_added.panel))
    with monkeypatch.context() as patch:
        patch.setattr(rp.ProxyModel, "fit", lambda *_: 1 / 0)
        visitor.reopen(saved).open("classical")
    assert visitor.control("choice").value == label(model) and "out of date" not in visitor.notices
    visitor.set("choice", label(rp.ProxyModel(method="op"))).set("choice", label(model))
    assert shown(visitor).model == model


@pytest.mark.slow
def test_a_comparison_outlives_a_failure_and_its_script_repeats_it(visitor, monkeypatch):
    def refuse(*_):
        raise rp.RevprodError("No *luck*.")

    monkeypatch.setattr(rp.GNRModel, "fit", refuse)
    chosen = [label(model) for model in (rp.GNRModel(), rp.OLSModel(), rp.RevenueModel())]
    assert "No investment column" in visitor.open("compare").text
    visitor.set("methods", chosen).enter(draws=10, workers=1).press("Add standard errors")
    assert "**GNR** has no estimate" in visitor.warnings
    assert visitor.unfold().charts >= 4 and "No *luck*." in visitor.text
    cells = materials(visitor).tolist()
    expected = [result.tidy().loc["materials"] for result in rerun(visitor)["results"].values()]
    assert cells == [f"{row['estimate']:.3f} ({row['std_error']:.3f})" for row in expected]
    assert visitor.headline.endswith("the truth is 0.40")
    assert not visitor.set("methods", chosen[1:2]).warnings and materials(visitor).tolist() == cells[:1]


@pytest.mark.slow
def test_the_papers_experiment_shows_the_bias_of_revenue(visitor):
    assert "ranges from" in visitor.open("compare").headline  # the page never opens empty
    visitor.open("experiment").enter(reps=2).press("Run").unfold("numbers")
    acf = rp.ProxyModel(labor_timing="predetermined", law_degree=1, year_effects=True, returns_to_scale=1)
    naive, ours = (
        rp.monte_carlo(model, reps=2).estimates["materials"].mean() for model in (acf, rp.RevenueModel(trim=0))
    )
    assert f"is 0.40. ACF on revenue finds {naive:.2f}, and the revenue estimator {ours:.2f}" in visitor.headline
    assert naive > 0.8 and ours == pytest.approx(0.4, abs=0.03)
    assert float(visitor.table("Variable").set_index("Variable").loc["Markup, the paper", "Median"]) == 1.219


@pytest.mark.parametrize("kind", [rp.OLSModel, rp.ProxyModel, rp.GNRModel, rp.CostShareModel])
@pytest.mark.slow_after_first
def test_the_lab_offers_a_design_that_suits_the_model(visitor, kind):
    visitor.open("montecarlo").set("model", kind.name).enter(reps=2, workers=1).press("Run")
    study = visitor.space.lab.last.result
    assert isinstance(study.model, kind) and study.reps == 2
    assert study.failures.empty and visitor.table("RMSE")["RMSE"].notna().any()


@pytest.mark.slow
def test_an_industry_opens_on_the_classical_page(visitor, value_added):
    frame = value_added.table.assign(industry=lambda rows: rows["firm"] % 2)
    visitor.upload(frame).open("industries").set("model", rp.ProxyModel.name).set("method", "lp")
    visitor.press("Open this industry")
    assert visitor.app.title[0].value == "Classical estimators"
    expected = rp.ProxyModel(method="lp").fit(rp.read_panel(frame[frame["industry"] == 0]))
    assert list(shown(visitor).params) == pytest.approx(list(expected.params), abs=1e-5)


def test_a_method_that_cannot_use_the_data_shows_its_sample_and_leaves_them_alone(visitor, firm_file):
    before = visitor.upload(firm_file).space.data
    visitor.open("classical").set("choice", label(rp.ProxyModel(method="op")))
    assert "shows simulated firms" in visitor.notices and "No investment column" in visitor.notices
    assert shown(visitor).panel.has("investment") and "Truth" in visitor.table("Parameter")
    assert visitor.space.data is before
    assert (
        not visitor.set("choice", label(rp.OLSModel())).notices and shown(visitor).panel.digest == before.panel.digest
    )


@pytest.mark.slow
@pytest.mark.parametrize("page", ["estimate", "compare"])
def test_the_exported_table_reuses_a_bootstrap_and_takes_acf_as_a_column(visitor, files, monkeypatch, page):
    visitor.open(page)
    if page == "compare":
        visitor.set("methods", [label(rp.RevenueModel())])
    visitor.enter(draws=10, workers=1).press("Add standard errors")
    model, panel = rp.RevenueModel(trim=0), rp.simulate("copath", seed=1).panel
    error = rp.bootstrap(model, panel, reps=10, seed=0, n_jobs=1).std_errors["materials"]
    estimates = [one.fit(panel).params["materials"] for one in (model, rp.ProxyModel(method="acf"))]

    monkeypatch.setattr(rp.RevenueResult, "redraw", lambda *_: 1 / 0)
    visitor.open("estimate").export().set("columns", [label(model), "ACF"])
    latex = files["Simulated_example_estimates.tex"]()
    latex = latex.decode() if isinstance(latex, bytes) else latex
    assert latex.count(r"\begin{tabular}") == 1 and "ACF" in latex
    lines = latex.splitlines()
    row = next(place for place, line in enumerate(lines) if "Materials elasticity" in line)
    assert re.findall(r"\d\.\d{3}", lines[row].partition("&")[2]) == [f"{estimate:.3f}" for estimate in estimates]
    assert f"({error:.3f})" in lines[row + 1]


def test_eight_runs_fit_in_one_tabular(value_added):
    result = rp.OLSModel().fit(value_added.panel)
    assert [rp.compare([result] * runs).to_latex().count(r"\begin{tabular}") for runs in (8, 9)] == [1, 2]
