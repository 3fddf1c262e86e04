"""What every result offers: typed tables, figures, a notebook's table, and new settings with no refit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import revprod_engine as rp
from revprod_engine.base.labels import Labels


def test_tables_read_alike_as_fields_and_as_a_mapping(copath_result):
    tables = copath_result.tables
    assert tables.demand is tables["demand"]
    assert tables.years is None and "years" not in tables
    assert list(tables) == ["revenue_curves", "control_curves", "demand"]


def test_a_users_own_table_is_kept_and_saved(copath_result, tmp_path):
    mine = pd.DataFrame({"x": [1.0, 2.0]})
    rp.save(replace(copath_result, tables=copath_result.tables | {"mine": mine}), tmp_path / "a.revprod")
    tables = rp.load(tmp_path / "a.revprod").tables
    assert tables["mine"].equals(mine) and tables.demand.equals(copath_result.tables.demand)


def test_figures_come_by_one_call_with_their_titles(copath_result):
    figures = copath_result.figures()
    assert "The gain from marginal-cost pricing" in figures
    assert all(isinstance(one, go.Figure) and one.layout.title.text == title for title, one in figures.items())


def test_a_notebook_shows_a_table_in_which_users_text_stays_text():
    table = rp.simulate("gross-output", firms=100).table
    table["<b>x</b>"] = np.random.default_rng(0).normal(size=len(table))
    table["industry"] = np.where(table["firm"] % 2, "<i>odd</i>", "even")
    panel, model = rp.read_panel(table, columns={"controls": "<b>x</b>"}), rp.OLSModel()
    result, boot = model.fit(panel), rp.bootstrap(model, panel, reps=5)
    for shown in (result, result.with_bootstrap(boot), boot, rp.by_group(model, panel)):
        text = shown._repr_html_()
        assert "<table" in text and "Capital elasticity (θk)" in text and "&lt;b&gt;x&lt;/b&gt;" in text
        assert "<b>x" not in text and "<i>" not in text
    assert f"{result.params['capital']:.4f}" in result._repr_html_()
    assert f"{boot.std_errors['capital']:.4f}" in result.with_bootstrap(boot)._repr_html_()


def test_only_some_settings_change_without_a_refit(copath, copath_result):
    changes = {"returns_to_scale": 1.1, "demand": "ces"}
    fitted = copath_result.model.replace(**changes).fit(copath.panel)
    pd.testing.assert_series_equal(copath_result.with_settings(**changes).statistics(), fitted.statistics(), rtol=1e-5)
    with pytest.raises(rp.RevprodError, match="trim needs a new fit"):
        copath_result.with_settings(trim=0.1)


def test_a_misspelled_topic_is_pointed_out():
    with pytest.warns(UserWarning, match="cannot have the topic 'markup'"):
        rp.Note("markup", "A cause.", "A remedy.")


def test_two_methods_cannot_label_one_name():
    with pytest.raises(ValueError, match="sigma"):
        Labels({"sigma": "Another σ"}).register()


def test_designs_and_results_call_an_elasticity_the_same():
    assert rp.simulate("copath", firms=20).design.specs()["capital"].label == "Capital elasticity (θk)"
