"""Premia, and the tables by industry."""

import numpy as np
import pytest
import statsmodels.formula.api as smf

import revprod_engine as rp


def test_premia_equal_a_regression_with_every_dummy_and_survive_a_save(economy, tmp_path):
    rp.save(rp.OLSModel().fit(rp.read_panel(economy)), tmp_path / "a.revprod")
    result = rp.load(tmp_path / "a.revprod")
    rows = result.firms.merge(economy)
    formula = "np.log(markup) ~ exporter + score + C(year) + C(industry)"
    expected = smf.ols(formula, rows).fit(cov_type="cluster", cov_kwds={"groups": rows["firm"]})
    table, names = rp.premia(result, "markup", ["exporter", "score"]), ["exporter[T.Yes]", "score"]
    assert table.index.tolist() == ["exporter=Yes", "score"] and table["estimate"].iloc[0] == pytest.approx(
        0.1, abs=0.02
    )
    assert table["estimate"].tolist() == pytest.approx(expected.params[names].tolist())
    assert table["std_error"].tolist() == pytest.approx(expected.bse[names].tolist())
    within = smf.ols("tfp ~ score + C(year) + C(firm)", rows).fit().params["score"]
    assert rp.premia(result, "tfp", "score", firm_effects=True)["estimate"].item() == pytest.approx(within)


@pytest.mark.parametrize(
    ("columns", "words"),
    [(["industry"], "cannot be estimated"), (["i.firm"], "categories"), (["size"], "no column"), ([], "at least")],
)
def test_a_term_that_cannot_be_estimated_is_named(economy, columns, words):
    with pytest.raises(rp.RevprodError, match=words):
        rp.premia(rp.by_group(rp.OLSModel(), rp.read_panel(economy)), "markup", columns)


def test_the_tables_by_industry_describe_the_rows_with_an_estimate(economy):
    table = economy.assign(capital=economy["capital"].mask(economy["year"] == 3))
    groups, food = rp.by_group(rp.OLSModel(), rp.read_panel(table)), table.dropna().query("industry == 'Food'")
    revenue = food["revenue"]
    expected = [food["firm"].nunique(), len(food), revenue.mean(), revenue.std(), *revenue.quantile([0.25, 0.5, 0.75])]
    assert rp.sample_table(groups).loc[("Food", "Revenue"), :].tolist() == pytest.approx(expected)
    last, row = groups["Food"].firms.merge(food).query("year == 6"), rp.industry_table(groups).loc["Food"]
    assert row["last_markup"] == pytest.approx(np.average(last["markup"], weights=last["revenue"]))
    assert row["materials"] == pytest.approx(groups["Food"].params["materials"])
