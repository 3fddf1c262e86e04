"""Outlying cells: finding them, judging whether they matter to a fit, and dropping their rows."""

import json

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.cli import main

ROWS = [7, 130, 411]


@pytest.fixture(scope="module")
def clean():
    """100 firms over 6 years, with constant returns and a labor share of 0.3."""
    random = np.random.default_rng(1)
    size = np.repeat(random.normal(8, 1, 100), 6)
    materials, capital, labor = (size + random.normal(0, 0.3, 600) for _ in range(3))
    revenue = 1 + 0.5 * materials + 0.2 * capital + 0.3 * labor + random.normal(0, 0.1, 600)
    logs = {"revenue": revenue, "materials": materials, "capital": capital, "labor": labor - 3}
    logs["wage_bill"] = revenue + random.normal(np.log(0.3), 0.1, 600)
    keys = {"firm": np.repeat(np.arange(100), 6), "year": np.tile(np.arange(2001, 2007), 100)}
    return pd.DataFrame(keys | {name: np.exp(values) for name, values in logs.items()})


def mistyped(table, column, factor, rows=ROWS):
    table = table.copy()
    table.loc[rows, column] *= factor
    return table


def levels(result):
    return [note.level for note in result.notes if note.code.startswith("outlying_")]


def test_a_clean_table_has_none(clean):
    panel = rp.read_panel(clean)
    assert panel.outliers.empty
    assert levels(rp.OLSModel().fit(panel)) == []


@pytest.mark.parametrize("column", ["labor", "capital", "materials", "wage_bill", "revenue"])
@pytest.mark.parametrize("factor", [1000, 0.001])
def test_the_mistyped_cells_are_found(clean, column, factor):
    found = rp.read_panel(mistyped(clean, column, factor)).outliers
    assert found["column"].to_dict() == dict.fromkeys(ROWS, column)
    np.testing.assert_allclose(np.log(found["factor"]), np.log(factor), atol=1)


def test_a_cell_must_pass_both_thresholds(clean):
    assert rp.read_panel(mistyped(clean, "wage_bill", 10)).outliers.empty
    spread = clean.assign(capital=clean["capital"] * np.exp(np.tile([-2, -1, 0, 1, 2], 120)))
    assert rp.read_panel(mistyped(spread, "capital", 100)).outliers.empty


def test_industries_and_years_are_compared_with_their_own_medians(clean):
    heavy = clean["firm"] < 6
    capital = clean["capital"] * np.where(heavy, 500, 1) * np.where(clean["year"] == 2003, 100, 1)
    table = mistyped(clean.assign(capital=capital, industry=np.where(heavy, "heavy", "light")), "capital", 1000, [130])
    assert rp.read_panel(table).outliers.index.tolist() == [130]


def test_the_note_names_the_cells_whatever_the_row_order_and_the_units(clean):
    table = mistyped(clean, "labor", 1000)
    other = table.sample(frac=1, random_state=0).assign(capital=lambda rows: rows["capital"] / 1000)
    first, second = (
        next(note for note in rp.read_panel(each).warnings if note.code.startswith("outlying_"))
        for each in (table, other)
    )
    assert first == second
    assert all(text in first.cause for text in ("'labor'", "firm 1 in 2002", "firm 21 in 2005", "firm 68 in 2004"))


@pytest.mark.slow_after_first
@pytest.mark.parametrize(
    "model",
    [
        rp.OLSModel(),
        rp.ProxyModel(method="lp"),
        rp.GNRModel(degree=1),
        rp.CostShareModel(),
        rp.QuantileProxyModel(quantiles=[0.5]),
        rp.RevenueModel(year="joint", preset="auto"),
    ],
    ids=lambda model: model.name,
)
def test_every_model_warns_and_grades_its_estimates_doubtful(clean, model):
    result = model.fit(rp.read_panel(mistyped(clean, "labor", 1000)))
    assert levels(result) == ["warning"]
    assert set(result.verdict()["grade"]) == {"doubtful"}


def test_the_latent_model_names_the_cells_when_it_has_no_answer(clean):
    with pytest.raises(rp.RevprodError, match=r"'labor' is out of line.*cannot be estimated"):
        rp.LatentQuantileModel(iterations=30, burn_in=10).fit(rp.read_panel(mistyped(clean, "labor", 1000)))


def test_a_wage_bill_matters_only_where_it_gives_the_markups(clean):
    panel = rp.read_panel(mistyped(clean, "wage_bill", 0.001))
    assert levels(rp.OLSModel(output="value_added").fit(panel)) == ["warning"]
    gross = rp.OLSModel().fit(panel)
    assert levels(gross) == ["info"]
    assert "doubtful" not in set(gross.verdict()["grade"])


@pytest.mark.slow
def test_rows_that_the_revenue_estimator_drops_itself_bring_no_warning(clean):
    panel = rp.read_panel(mistyped(clean, "materials", 1000))
    assert levels(rp.OLSModel().fit(panel)) == ["warning"]
    assert levels(rp.RevenueModel(year="joint", preset="auto").fit(panel)) == ["info"]


def test_only_the_industry_with_the_cells_has_the_warning(clean):
    table = mistyped(clean, "labor", 1000, [7, 130]).assign(industry=np.where(clean["firm"] < 50, "A", "B"))
    results = rp.by_group(rp.OLSModel(), rp.read_panel(table))
    assert {name: levels(result) for name, result in results.items()} == {"A": ["warning"], "B": []}


def test_dropping_gives_the_fit_without_those_rows_and_counts_them(clean):
    table = mistyped(clean, "labor", 1000)
    panel = rp.read_panel(table, outliers="drop")
    result = rp.OLSModel().fit(panel)
    pd.testing.assert_series_equal(result.params, rp.OLSModel().fit(rp.read_panel(clean.drop(ROWS))).params)
    assert result.dropped["rows"].tolist() == [3]
    assert np.flatnonzero(result.rows()["status"] != "estimated").tolist() == ROWS
    assert levels(result) == []
    assert rp.read_panel(table, **panel.recipe).digest == panel.digest
    with pytest.raises(rp.RevprodError, match="outliers"):
        rp.read_panel(table, outliers="trim")


def test_a_saved_panel_keeps_its_outliers_and_a_bootstrap_draw_has_none(clean, tmp_path):
    panel = rp.read_panel(mistyped(clean, "labor", 1000))
    rp.save(rp.OLSModel().fit(panel), tmp_path / "a.revprod")
    assert levels(rp.OLSModel().fit(rp.load(tmp_path / "a.revprod").panel)) == ["warning"]
    assert panel.with_firms(np.arange(100)).outliers.empty


def test_the_command_line_drops_them(clean, tmp_path, capsys):
    table = pd.concat([mistyped(clean, "labor", 1000), clean.head(1)])
    table.to_csv(path := tmp_path / "a.csv", index=False)
    assert main(["estimate", str(path), "--model", "ols", "--outliers", "drop", "--duplicates", "drop", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["n"] == 596


@pytest.mark.slow
def test_the_secure_export_does_not_name_their_firms(clean, tmp_path):
    table = mistyped(clean, "labor", 1000).assign(firm="Acme" + clean["firm"].astype(str))
    table.to_csv(path := tmp_path / "a.csv", index=False)
    assert main(["study", str(path), "--model", "ols", "--secure", "--out", str(tmp_path / "out")]) == 0
    files = [file for file in (tmp_path / "out").rglob("*") if file.is_file()]
    assert files
    assert not any(b"Acme" in file.read_bytes() or b"outlying" in file.read_bytes() for file in files)


def test_cells_that_move_only_the_weighted_markup_do_not_make_the_elasticities_doubtful():
    table = rp.simulate("realistic", seed=1, firms=300).table
    table = table[["firm", "year", "revenue", "materials", "capital", "labor"]]
    table.loc[table["revenue"].idxmax(), "materials"] /= 25
    model = rp.RevenueModel(year="joint", preset="auto")
    kept = model.replace(trim=0).fit(rp.read_panel(table))
    (note,) = (note for note in kept.notes if note.code == "outlying_markups")
    reasons = kept.verdict()["reason"]
    assert set(reasons.index[reasons == note.cause]) == {"markup_level", "welfare"}
    assert levels(model.fit(rp.read_panel(table))) == ["info"]  # by default the row is dropped
