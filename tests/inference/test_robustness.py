"""The ranges across specifications, the advice that follows from them, and where they are shown."""

import json

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.cli import main
from revprod_engine.core.robustness import result as robustness_result
from revprod_engine.core.robustness.alternatives import Years
from revprod_engine.core.robustness.conclusions import Evidence
from revprod_engine.methods.heterogeneity.steps import Decomposition

JOINT = rp.RevenueModel(year="joint", preset="auto")
PLAIN = ["firm", "year", "revenue", "materials", "capital", "labor", "price_index"]
QUANTITIES = ["materials", "median_markup", "markup_change", "tfp_growth", "welfare"]


@pytest.fixture(scope="module")
def noisy():
    return rp.simulate("realistic", seed=1, firms=400, capital_error=0.3, labor_error=0.3)


@pytest.fixture(scope="module")
def result(noisy):
    return JOINT.fit(rp.read_panel(noisy.table[PLAIN]))


@pytest.fixture(scope="module")
def spain(spanish):
    return JOINT.fit(spanish)


def ends(robust, name):
    return robust.conclusions.loc[name, ["low", "high"]].tolist()


def made_up(failed=1, **columns):
    """Conclusions from given estimates. The last specification is not usable."""
    usual = dict.fromkeys(QUANTITIES, (1.1, 1.1, 9.0)) | {"label": ["Baseline", "Other", "Bad"], "reason": ""}
    table = pd.DataFrame(usual | columns | {"used": [True, True, False]}, ["baseline", "other", "bad"])
    return rp.Robustness(table, {}, Evidence(Years(2001, 2010, 2010), 1.0, 8, failed, False, None, {}, 0.9, False), ())


def test_the_range_holds_the_truth_that_the_baseline_misses(noisy, result):
    robust, truth = rp.robustness(result), noisy.statistics()
    assert result.params["materials"] > truth["materials"] + 0.08
    for name, true in {"materials": "materials", "median_markup": "median_markup"}.items():
        low, high = ends(robust, name)
        assert low < truth[true] < high
        assert robust.conclusions["advice"][name] == "report the range"


def test_each_specification_equals_a_fit_of_its_own_model(result):
    robust = rp.robustness(result)
    assert list(robust.models) == ["baseline", "heterogeneity", "changes_as_markups", "measurement_error", "noise"]
    for name, model in robust.models.items():
        fit = model.fit(result.panel)
        expected = fit.statistics()[["materials", "median_markup", "tfp_growth", "overall_all_firms"]].tolist()
        firms = fit.firms.assign(revenue=lambda rows: np.exp(rows["log_revenue"]))
        totals = firms.assign(cost=firms["revenue"] / firms["markup"]).groupby("year")[["revenue", "cost"]].sum()
        markups = (totals["revenue"] / totals["cost"]).to_numpy()
        expected.insert(2, 100 * (markups[-1] / markups[0] - 1))
        assert robust.specifications.loc[name, QUANTITIES].tolist() == pytest.approx(expected, abs=1e-4)


def test_the_spanish_ranges_match_an_independent_prototype(spain):
    robust = rp.robustness(spain)
    assert ends(robust, "materials") == pytest.approx([0.70, 0.75], abs=0.01)
    assert ends(robust, "welfare") == pytest.approx([2.4, 6.0], abs=0.1)
    refused = robust.conclusions.query("advice == 'do not report'").index
    assert list(refused) == ["pass_through", "firm_markups", "firm_tfp", "firm_prices"]


def test_the_colombian_ranges_match_an_independent_prototype(colombia):
    robust = rp.robustness(JOINT.fit(colombia))
    assert ends(robust, "materials") == pytest.approx([0.72, 0.93], abs=0.01)
    assert ends(robust, "welfare") == pytest.approx([0.4, 5.8], abs=0.1)
    assert "cannot rule out that the median firm prices at marginal cost" in robust.paragraph()


@pytest.mark.parametrize(
    ("name", "narrow"),
    [("materials", 0.03), ("median_markup", 0.05), ("markup_change", 2), ("tfp_growth", 0.3), ("welfare", 1)],
)
def test_a_narrow_range_is_reported_as_one_number(name, narrow):
    advice = [made_up(**{name: (1, 1 + part * narrow, 9)}).conclusions["advice"][name] for part in (0.95, 1.05)]
    assert advice == ["report", "report the range"]


def test_with_no_rejection_the_baseline_stands_alone():
    row = made_up(failed=0, welfare=(3.0, 8.0, 9.0)).conclusions.loc["welfare"]
    assert row[["low", "high", "advice"]].tolist() == [3.0, 3.0, "report"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ((2, 6, -9), "markup rose by between 2.0% and 6.0%"),
        ((-2, -6, 9), "markup fell by between 2.0% and 6.0%"),
        ((-2, 6, 9), "between −2.0% and 6.0%, so the direction of the change is not established"),
    ],
)
def test_a_direction_is_stated_only_if_the_whole_range_has_one_sign(changes, words):
    assert words in made_up(markup_change=changes).paragraph()


@pytest.mark.parametrize(("changes", "is_unclear"), [((-0.5, 0.5, 9), True), ((0.5, 1, 9), False), ((-2, 6, 9), False)])
def test_a_narrow_range_around_zero_is_reported_as_about_zero(changes, is_unclear):
    assert ("Report as about zero" in repr(made_up(markup_change=changes))) == is_unclear


@pytest.mark.slow
def test_draws_extend_the_range_to_each_specifications_own_limit(result):
    plain, drawn = rp.robustness(result), rp.robustness(result, reps=6, seed=3)
    own = rp.bootstrap(JOINT, result.panel, reps=6, seed=3).conf_int().loc["materials"].tolist()
    assert drawn.specifications.loc["baseline", ["materials_lower", "materials_upper"]].tolist() == pytest.approx(own)
    assert ends(drawn, "welfare")[1] == drawn.specifications["welfare_upper"].max() > ends(plain, "welfare")[1]
    assert "too few for 95% coverage" in drawn.paragraph()
    pd.testing.assert_frame_equal(rp.robustness(result, 6, 3, n_jobs=2).specifications, drawn.specifications)


def test_nothing_is_reported_from_an_implausible_fit(result):
    robust = rp.robustness(result.with_returns_to_scale(0.6))
    assert set(robust.conclusions["advice"]) == {"do not report"}
    assert robust.paragraph().startswith("These estimates should not be reported.")


def test_a_range_does_not_look_narrow_because_its_alternatives_failed(result, monkeypatch):
    def refuse(panel):
        raise rp.RevprodError("No.")

    monkeypatch.setattr(Decomposition, "of", refuse)
    robust = rp.robustness(JOINT.fit(result.panel))
    assert robust.specifications.loc["heterogeneity", ["used", "reason"]].tolist() == [False, "No."]
    assert ends(robust, "materials")[0] == pytest.approx(result.materials_range()[0])
    assert robust.conclusions["advice"]["markup_change"] == "do not report"


def test_outlying_cells_add_a_specification_without_them():
    table = rp.simulate("realistic", seed=1, firms=200).table[PLAIN]
    table.loc[[100, 700, 1500], "labor"] *= 1000
    model = rp.HeterogeneityModel()
    robust = rp.robustness(model.fit(rp.read_panel(table)))
    cleaned = model.fit(rp.read_panel(table, outliers="drop"))
    assert robust.specifications["materials"]["without_outliers"] == pytest.approx(cleaned.params["materials"])
    assert "sensitive to a few outlying values" in robust.paragraph()
    assert "Column 'labor' is out of line" in model.fit(rp.read_panel(table)).summary()


def test_each_industry_gets_its_own_conclusions(noisy):
    table = noisy.table[PLAIN].assign(industry=lambda rows: rows["firm"].mod(2).map({0: "A & <b>", 1: "B"}))
    model = rp.HeterogeneityModel()
    groups = rp.by_group(model, rp.read_panel(table))
    robust = rp.robustness(groups)
    alone = rp.robustness(model.fit(rp.read_panel(table, where={"industry": "B"})))
    pd.testing.assert_frame_equal(robust.conclusions.loc["B"], alone.conclusions)
    assert r"A \& " in rp.paper_table(robust).to_latex()
    assert "A &amp; &lt;b&gt;, in words" in rp.html_report(groups)


def test_another_method_is_refused(noisy):
    with pytest.raises(rp.RevprodError, match="use compare"):
        rp.robustness(rp.OLSModel().fit(noisy.panel))


def test_the_table_and_the_plot_show_the_specifications(spain):
    robust = rp.robustness(spain)
    costs = robust.specifications["welfare"].tolist()
    assert rp.paper_table(robust).frame.iloc[:, -1].tolist() == [*costs, min(costs), max(costs)]
    assert list(rp.plot(robust)["Cost of market power"].data[-1].x) == costs


def test_the_summary_the_report_and_the_methods_paragraph_lead_with_the_ranges(spain):
    opening = spain.summary().split("\n\n")[0].splitlines()
    assert opening[0] == "What can be reported" and len(opening) <= 16
    assert any("2.4 to 6.0" in line for line in opening)
    assert "Diagnostics" not in spain.summary() and "Diagnostics" in spain.summary(verbose=True)
    page = rp.html_report(spain)
    assert page.index("between 2.4% and 6.0% of revenue") < page.index("<h2>Estimates</h2>")
    assert "between 0.70 and 0.75" in rp.methods_paragraph(spain).text


def test_fit_computes_no_conclusions_and_a_slow_summary_says_how_to_ask(result, monkeypatch):
    monkeypatch.setattr(robustness_result, "QUICK_ROWS", 100)
    monkeypatch.setattr(Decomposition, "of", lambda panel: pytest.fail("it was computed"))
    assert "add --robustness" in JOINT.fit(result.panel).summary()


def test_the_command_gives_the_conclusions(noisy, tmp_path, capsys):
    noisy.table[PLAIN].to_csv(file := tmp_path / "firms.csv", index=False)
    flags = ["estimate", str(file), "--model", "heterogeneity", "--json"]
    main([*flags, "--bootstrap", "3", "--robustness", "--out", str(tmp_path / "out")])
    printed = json.loads(capsys.readouterr().out)
    expected = rp.robustness(rp.HeterogeneityModel().fit(rp.read_panel(file)), reps=3)
    assert printed["paragraph"] == expected.paragraph()
    assert printed["conclusions"]["welfare"]["low"] == pytest.approx(expected.conclusions["low"]["welfare"])
    written = pd.read_csv(tmp_path / "out" / "conclusions.csv", index_col="quantity")
    assert written["high"]["materials"] == pytest.approx(expected.conclusions["high"]["materials"])
