"""No firm's value can be worked out by combining the published files of a secure export."""

import json

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.aggregates.isolation import isolating_terms
from revprod_engine.charts import paper
from revprod_engine.cli import main
from tests.report.test_secure_files import AMOUNTS, published, read, similar_firms, table_in


@pytest.fixture
def _no_charts(monkeypatch):
    """Drawing takes most of an export's time."""
    monkeypatch.setattr(paper, "svg", lambda figure: "<svg/>")


without_charts = pytest.mark.usefixtures("_no_charts")


def safe(rows, amount="revenue"):
    """The two rules, written out again. An empty set of rows discloses nobody."""
    totals = rows.groupby("firm")[amount].sum().sort_values()
    return totals.empty or (len(totals) >= 5 and totals.iloc[-2:].sum() < 0.85 * totals.sum())


def awkward_panel(seed):
    """A panel with a giant, an industry of one firm, a few incomplete rows, a few entrants, and two similar dummies."""
    random = np.random.default_rng(seed)
    years = int(random.choice([1, 2, 4]))
    counts = {name: int(random.integers(6, 45)) for name in ("Food", "Glass", "Metals", "Paper")}
    table = similar_firms(counts | {"Lonely": int(random.integers(1, 3))}, years)
    firms = table["firm"].unique()
    scale = random.lognormal(0, random.uniform(0.2, 1.5), len(firms))
    giant = random.choice(firms)
    scale[giant] *= random.choice([5, 40, 150])
    table[AMOUNTS] = table[AMOUNTS].mul(scale[table["firm"]], axis=0)
    table["revenue"] *= random.lognormal(0, 0.2, len(table))
    incomplete = [giant, *random.choice(firms, random.integers(0, 8))][random.integers(0, 2) :]
    table.loc[table["firm"].isin(incomplete) & (table["year"] == random.choice([1, years])), "capital"] = np.nan
    table = table[~(table["firm"].isin(random.choice(firms, random.integers(0, 9))) & (table["year"] < years))]
    exporter = table["firm"] % 3 == 0
    odd = random.choice(firms[firms % 3 > 0], random.integers(1, 5), replace=False)
    dummies = {"exporter": exporter, "trader": exporter | table["firm"].isin(odd), "old": table["firm"] % 2 == 0}
    return table.assign(**{name: values * 1 for name, values in dummies.items()}, firm="ID" + table["firm"].map(str))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_no_published_number_or_difference_rests_on_a_few_firms(seed, request):
    if seed > 0:
        request.getfixturevalue("_no_charts")
    table = awkward_panel(seed)
    result = rp.by_group(rp.OLSModel(), read(table)) if seed % 2 else rp.OLSModel().fit(read(table))
    fits = [each for each in result.values() if each.converged] if seed % 2 else [result]
    used = table.merge(pd.concat(each.firms[["firm", "year"]] for each in fits))
    if not all(safe(used, amount) for amount in AMOUNTS):
        with pytest.raises(rp.RevprodError, match="Nothing can be exported"):
            rp.secure_export(result)
        return
    files = published(result, premia=["exporter", "trader", "old"])
    assert not [name for name, content in files.items() if b"Lonely" in content or b"ID1" in content]
    check_sample(table_in(files, "sample", None), used)
    check_industries(table_in(files, "industries"), used)
    trends = table_in(files, "trends")
    check_trends(trends, table, used)
    if "decomposition_markup.csv" in files:
        check_decomposition(table_in(files, "decomposition_markup")["markup"], trends, table, used)
    for measure in ("markup", "tfp"):
        # The coefficient of one of the two dummies, given the other, is that of the few firms between them.
        assert "trader" not in table_in(files, f"premia_{measure}").index
    assert table_in(files, "markups_by_tfp", None)["firms"].ge(5).all()


def check_sample(sample, used):
    for amount in AMOUNTS:
        shown = sample[sample["variable"] == amount.capitalize()].set_index("industry")
        rows = used.assign(square=used[amount] ** 2)
        for statistic, total in (("mean", amount), ("sd", "square")):
            named = shown[statistic].dropna().index
            assert all(safe(rows[rows["industry"] == industry], total) for industry in named)
            if "All" in named:
                assert safe(rows, total) and safe(rows[~rows["industry"].isin(named)], total)
        for quantile in shown[["p25", "median", "p75"]].to_numpy().ravel():
            assert not np.isclose(used[amount], quantile, rtol=1e-9).any()


def check_industries(industries, used):
    ends = {"first_markup": used["year"].min(), "last_markup": used["year"].max()}
    cells = {"revenue_share": used} | {column: used[used["year"] == year] for column, year in ends.items()}
    for column, rows in cells.items():
        named = industries[column].dropna().index
        assert all(safe(rows[rows["industry"] == industry]) for industry in named)
        assert "All" not in named or safe(rows[~rows["industry"].isin(named)])


def check_trends(trends, table, used):
    unused = table.merge(used[["firm", "year"]], how="left", indicator=True).query("_merge == 'left_only'")
    for year, shown in trends.iterrows():
        assert shown.isna().all() or safe(used[used["year"] == year])
        assert not shown["revenue_covered"] < 1 or safe(unused[unused["year"] == year])


def check_decomposition(parts, trends, table, used):
    def firms(rows, year):
        return set(rows.loc[rows["year"] == year, "firm"])

    first, last = trends.index[[0, -1]]
    entrants = used[(used["year"] == last) & ~used["firm"].isin(firms(table, first))]
    assert np.isnan(parts["entry"]) or safe(entrants)
    assert parts.isna().sum() != 1  # the others would give it
    if not safe(entrants):
        assert parts.drop("total").isna().sum() > 1
    dropped = (firms(used, first) ^ firms(used, last)) & firms(table, first) & firms(table, last)
    gap = trends["weighted_markup"][last] - trends["weighted_markup"][first] - parts["total"]
    assert len(dropped) >= 5 or not abs(gap) > 0.002  # which is the rounding of the three numbers


@without_charts
def test_a_median_is_the_mean_of_the_five_middle_firms():
    table = similar_firms({"Food": 41}, years=1)
    result = rp.OLSModel().fit(read(table))
    files = published(result)
    median = table_in(files, "sample", ["industry", "variable"]).loc[("Food", "Revenue"), "median"]
    assert median == float(f"{np.sort(table['revenue'])[18:23].mean():.4g}")
    markup = table_in(files, "trends").loc[1, "median_markup"]
    assert markup == float(f"{np.sort(result.firms['markup'])[18:23].mean():.4g}")


@without_charts
def test_no_sum_of_published_coefficients_isolates_a_firm():
    """Each of the three dummies is safe given the others, but a + b − c marks one firm."""
    table = similar_firms({"Food": 90})
    group = table["firm"] % 3
    table = table.assign(a=1 * ((group == 0) | (table["firm"] == 2)), b=1 * (group == 1), c=1 * (group < 2))
    table = table.assign(old=table["firm"] % 2, large=1 * (table["firm"] >= 45))
    terms = table_in(published(rp.OLSModel().fit(read(table)), premia=["a", "b", "c", "old", "large"]), "premia_tfp")
    assert terms.index.tolist() == ["old", "large"]


def test_two_coefficients_are_not_both_published_if_their_difference_isolates_firms():
    random = np.random.default_rng(0)
    weights = random.normal(size=(400, 3))
    weights[:, 1] = weights[:, 0] + 3 * (np.arange(400) < 3)
    weights -= weights.mean(axis=0)
    terms = np.linalg.pinv(weights).T  # the regressors whose coefficients have these weights
    withheld = isolating_terms(terms, np.arange(400), np.ones(3, bool))
    assert withheld[:2].sum() == 1 and not withheld[2]


@without_charts
def test_a_regressor_that_one_firm_dominates_is_withheld():
    table = similar_firms({"Food": 60})
    table["patents"] = table["firm"] % 7 + 5000 * (table["firm"] == 3)
    assert table_in(published(rp.OLSModel().fit(read(table)), premia=["patents"]), "premia_markup").empty


@without_charts
def test_a_year_that_repeats_the_last_except_in_one_firm_is_blank():
    table = similar_firms({"Food": 40}, years=4)
    copied = table[table["year"] == 2].assign(year=3)
    copied.loc[copied["firm"] == 0, "revenue"] *= 2
    table = pd.concat([table[table["year"] != 3], copied])
    assert table_in(published(rp.OLSModel().fit(read(table))), "trends").loc[3].isna().all()


@without_charts
def test_value_added_does_not_give_away_the_one_firm_that_lacks_it():
    table = similar_firms({"Food": 40}, years=1)
    table.loc[0, "materials"] = 2 * table.loc[0, "revenue"]
    table["value_added"] = table["revenue"] - table["materials"]
    panel = rp.read_panel(table, columns={name: name for name in (*AMOUNTS, "value_added")}, logs=False)
    means = table_in(published(rp.OLSModel(output="revenue").fit(panel)), "sample", 1)["mean"]
    assert np.isnan(means["Value added"]) and means["Revenue"] > 0


@without_charts
@pytest.mark.slow
def test_an_industrys_growth_is_blank_if_its_own_first_year_has_too_few_firms():
    table = similar_firms({"Food": 30, "Glass": 30, "Metals": 40})
    table = table.query("not (industry == 'Glass' and (year == 1 or (year == 2 and number > 1)))")
    growth = table_in(published(rp.by_group(rp.OLSModel(), read(table))), "industries")["tfp_growth"]
    assert growth.dropna().index.tolist() == ["Metals", "All"]  # Food protects Glass


@without_charts
@pytest.mark.slow
def test_windows_that_differ_by_a_few_firms_are_not_both_published():
    table = similar_firms({"Food": 30}, years=4).query("year in (2, 3) or number == 1")
    files = published(rp.by_window(rp.OLSModel(), read(table), years=3))
    assert table_in(files, "elasticities")["year"].tolist() == [2]
    assert table_in(files, "industries")["capital"].isna().all()  # it is the mean of the two windows


@pytest.mark.slow
def test_an_export_in_which_every_window_is_withheld():
    table = similar_firms({"Acme": 4, "Bakeries": 30}, years=4)
    files = published(rp.by_window(rp.OLSModel(), read(table), years=3))
    assert (
        table_in(files, "elasticities").empty
        and b"The estimates of every rolling window are withheld" in files["report.html"]
    )


@without_charts
@pytest.mark.slow
def test_a_large_panel_keeps_nearly_all_its_numbers():
    table = rp.simulate("realistic", seed=1, firms=900, years=6).table
    table = table.assign(industry=table["firm"] % 3, exporter=1 * (table["firm"] % 4 == 0), old=table["firm"] % 5)
    result = rp.by_group(rp.OLSModel(), rp.read_panel(table))
    files = published(result, premia=["exporter", "i.old"])
    for name in ("sample", "premia_markup", "premia_tfp", "decomposition_markup", "decomposition_tfp"):
        assert table_in(files, name).notna().all().all()
    assert len(table_in(files, "premia_markup")) == 5
    shown = table_in(files, "trends").iloc[1:]
    pd.testing.assert_frame_equal(shown, rp.trends(result)[shown.columns].iloc[1:].astype(float), atol=0.01)


@pytest.mark.slow
def test_the_command_honors_the_split(tmp_path, capsys):
    table = rp.simulate("realistic", seed=1, firms=300, years=4).table
    table.to_csv(path := tmp_path / "firms.csv", index=False)
    assert main(["study", str(path), "--model", "ols", "--secure", "--split", "shares", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["decomposition_markup"]["rows"]
    expected = rp.decompose(rp.OLSModel().fit(rp.read_panel(path)), "markup", method="shares")
    assert {row["part"]: row["markup"] for row in rows} == pytest.approx(expected.to_dict(), abs=0.0005)
