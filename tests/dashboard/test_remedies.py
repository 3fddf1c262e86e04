"""The other models' warnings and remedies, on their own pages and on Compare."""

import re

import pytest

import revprod_engine as rp
from tests.dashboard.driver import shown


@pytest.fixture
def plants(visitor):
    return visitor.upload(rp.simulate("plant-like", seed=1, firms=300, capital_error=True).table)


@pytest.mark.slow
def test_a_remedy_is_a_button_with_before_after_and_a_way_back(plants):
    assert plants.open("quantile").headline.startswith("Taken at face value")
    assert plants.warnings.count("Measurement error in capital") == 1
    before = plants.space.analysis("quantile-proxy").fit.result
    plants.press("Instrument capital with lagged labor")
    after = before.model.replace(capital_instrument="lagged_labor").fit(before.panel)
    row = plants.table("Before").iloc[0]
    assert [row["Before"], row["Now"]] == [before.params["capital"], after.params["capital"]]
    assert plants.control("capital_instrument").value == "lagged_labor"
    assert "Is the first stage's residual serially uncorrelated" in plants.unfold("tests").text
    assert plants.press("Go back").space.analysis("quantile-proxy").fit.model == before.model


@pytest.mark.slow
def test_compare_has_no_grades_and_keeps_each_methods_warnings(plants):
    def notes_on_lp():
        plants.open("compare").unfold("compare.notes")
        folds = [fold for fold in plants.app.expander if shown(fold.label).startswith(title)]
        return " ".join(shown(note.value) for fold in folds for note in fold.markdown)

    title = rp.ProxyModel(method="lp").fit(plants.space.data.panel).title
    assert "Measurement error in capital" in notes_on_lp()
    table = plants.table("Statistic")
    assert {"OLS", "LP", "ACF"} <= set(table) and not re.search("Verdict|Doubtful|No objection", table.to_csv())
    plants.upload(rp.simulate("plant-like", seed=1, firms=200).table)
    assert "Measurement error in capital" not in notes_on_lp() and "LP" in plants.table("Statistic")
