"""Markdowns, and Raval's test of whether labor and materials give the same markup."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp


@pytest.fixture(scope="module")
def result(spanish):
    return replace(rp.OLSModel().fit(spanish), params=pd.Series({"materials": 0.7, "capital": 0.1, "labor": 0.2}))


@pytest.fixture(scope="module")
def table():
    table = rp.simulate("realistic", seed=1, firms=150, years=5).table
    return table.assign(exporter=table["firm"] % 2, industry=table["firm"] % 3)


def test_the_reference_medians(result):
    last = (result.firms["year"] == 1990).to_numpy()
    assert result._technology.markups()[last].median().tolist() == pytest.approx([1.085150, 0.858654], abs=1e-6)
    assert result.rows().query("year == 1990")["markdown"].median() == pytest.approx(0.803814, abs=1e-6)
    for trends in (rp.trends(result), rp.trends(result, "markdown")):
        assert trends.loc[1990, "median_markdown"] == pytest.approx(0.803814, abs=1e-6)


def test_the_slope_and_its_standard_error_match_r(result):
    found = rp.raval_test(result)
    row = found.loc["slope"]
    assert row[["estimate", "std_error"]].tolist() == pytest.approx([-1.644642, 0.097893], abs=1e-6)
    assert row["correlation"] == pytest.approx(-0.719, abs=1e-3) and row["p_value"] < 1e-10
    assert rp.paper_table(found).frame["Estimate"].tolist() == [row["estimate"]]
    points = rp.plot(found)["The two markups"].data[0]
    assert np.polyfit(points.x, points.y, 1)[0] == pytest.approx(-1.64, abs=0.3)


def test_the_returns_to_scale_do_not_move_the_markdown(result):
    scaled = replace(result, params=0.8 * result.params)
    assert np.allclose(scaled.rows()["markdown"], result.rows()["markdown"])


def test_equal_markups_are_not_rejected(table):
    result = rp.OLSModel().fit(rp.read_panel(table.assign(wage_bill=0.3 * table["materials"])))
    assert rp.raval_test(result).loc["slope", ["estimate", "p_value"]].tolist() == pytest.approx([1, 1], abs=1e-4)


@pytest.mark.slow
def test_results_by_group_use_their_own_elasticities_and_industry_year_effects(table):
    from statsmodels.formula.api import ols

    results = rp.by_group(rp.OLSModel(), rp.read_panel(table))
    theta = results.table().loc[table["industry"].astype(str), ["materials", "labor"]].set_axis(table.index)
    data = table.assign(
        x=np.log(theta["materials"] * table["revenue"] / table["materials"]),
        y=np.log(theta["labor"] * table["revenue"] / table["wage_bill"]),
    )
    markdown = np.exp(data["y"] - data["x"])
    assert np.allclose(results.rows()["markdown"], markdown)
    weighted = (markdown * data["revenue"]).groupby(data["year"]).sum() / data.groupby("year")["revenue"].sum()
    assert np.allclose(rp.trends(results, "markdown")["weighted_markdown"], weighted)

    clusters = {"cov_type": "cluster", "cov_kwds": {"groups": data["firm"]}}
    fit = ols("y ~ x + C(industry):C(year)", data).fit(**clusters)
    assert rp.raval_test(results).iloc[0, :2].tolist() == pytest.approx([fit.params["x"], fit.bse["x"]])
    fit = ols("I(y - x) ~ exporter + C(industry) + C(year)", data).fit(**clusters)
    premium = rp.premia(results, "markdown", ["exporter"])
    assert premium.iloc[0, :2].tolist() == pytest.approx([fit.params["exporter"], fit.bse["exporter"]])


def test_firms_own_elasticities_are_used_and_negative_ones_are_counted(result, spanish):
    labor = np.where(result.firms["firm"] == 18, -0.1, 0.4)
    own = replace(result, firms=result.firms.assign(elasticity_labor=labor))
    ratio = own.rows()["markdown"] / result.rows()["markdown"]
    assert ratio.isna().sum() == 8 and np.allclose(ratio.dropna(), 2)
    assert any("8 rows" in note for note in rp.trends(own, "markdown").attrs["notes"])
    assert any(note.code == "omitted_rows" for note in rp.raval_test(own).attrs["notes"])


def test_the_whole_trends_show_markdowns_only_on_request(result):
    assert "markdown" not in repr(rp.paper_table(rp.trends(result))).lower()
    assert list(rp.plot(rp.trends(result, "markdown"))) == ["Markdowns"]
    assert list(rp.plot(rp.trends(result, "tfp"))) == ["TFP"]


@pytest.mark.slow
def test_a_model_that_assumes_no_markdown_does_not_report_one():
    table = rp.simulate("ces", seed=1, firms=300).table
    result = rp.CESModel().fit(rp.read_panel(table.assign(revenue=table["quantity"] * table["output_price"])))
    assert "markdown" not in result.rows()
    with pytest.raises(rp.RevprodError, match="assuming that the markdown is 1"):
        rp.raval_test(result)


def test_a_wage_bill_in_other_units_has_a_warning(table):
    result = rp.OLSModel().fit(rp.read_panel(table.assign(wage_bill=table["wage_bill"] / 1000)))
    for found in (rp.trends(result, "markdown"), rp.premia(result, "markdown", "exporter")):
        assert any(note.code == "warning" and "labor share" in note for note in found.attrs["notes"])


def test_a_result_without_markdowns_says_why(table, result):
    cases = {
        "gross output": rp.OLSModel(output="value_added").fit(rp.read_panel(table)),
        "cost of labor": rp.OLSModel().fit(rp.read_panel(table.drop(columns="wage_bill"))),
        "positive": replace(result, params=result.params * [1, 1, -1]),
    }
    for reason, lacking in cases.items():
        with pytest.raises(rp.RevprodError, match=reason):
            rp.trends(lacking, "markdown")
        with pytest.raises(rp.RevprodError, match=reason):
            rp.raval_test(lacking)
