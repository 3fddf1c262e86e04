"""Implausible elasticities and materials shares get one warning, and sound ones none."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.methods.revenue.diagnostics import with_technology_notes
from tests.report.reading import notes_on

MODEL = rp.RevenueModel(trim=0)
INPUTS = ["materials", "capital", "labor"]
SOUND = [0.4, 0.3, 0.3, 0.8]


def fit(table, **settings):
    return MODEL.replace(**settings).fit(rp.read_panel(table, logs=False))


def on_technology(result):
    words = ("negative", "implausibl", "nonstationary")
    return [note for note in notes_on(result, "elasticities") if any(word in note.cause for word in words)]


def notes_for(result, by_year, curve=None, notes=()):
    years = pd.DataFrame(by_year, index=[*INPUTS, "rho"]).T
    tables = replace(result.tables, years=years, materials_curve=curve)
    return with_technology_notes(notes, years.iloc[-1], tables, INPUTS)


@pytest.mark.parametrize("settings", [{}, {"year": "each"}, {"technology": "flexible"}, {"returns_to_scale": 3.0}])
def test_a_sound_panel_has_no_warning(copath, settings):
    result = MODEL.replace(**settings).fit(copath.panel)
    assert not on_technology(result) and not notes_on(result, "data")


def test_an_elasticity_above_one_shares_its_warning_with_the_negative_one(copath):
    result = fit(copath.table.assign(capital=copath.table["capital"] ** -0.7))
    (note,) = on_technology(result)
    assert result.params["materials"] > 1 and f"materials ({result.params['materials']:.2f})" in note.cause
    assert "capital is negative" in note.cause


def test_an_earlier_year_is_checked_and_named(copath):
    table = copath.table.assign(year=copath.table["year"] + 1990)
    result = fit(table.assign(capital=table["capital"] ** np.where(table["year"] < 1995, -1, 1)), year="each")
    assert result.params["capital"] > 0 > result.in_year(1994).params["capital"]
    assert any("In 1994: The elasticity of capital is negative" in note.cause for note in result.notes)


@pytest.mark.parametrize(
    ("first", "words"),
    [([0.4, 0.3, 0.3, -12.5], "In 1: TFP appears to be nonstationary"), ([0.9, 0.6, 0.5, 0.8], "scale of 2.00")],
)
def test_a_year_with_an_explosive_rho_or_its_own_odd_scale(copath_result, first, words):
    (note,) = notes_for(copath_result, {1: first, 2: SOUND, 3: SOUND, 4: SOUND})
    assert words in note.cause


@pytest.mark.parametrize("ends", [[-0.1, 0.7], [0.2, 1.2]])
def test_the_ends_of_a_flexible_materials_elasticity(copath_result, ends):
    (note,) = notes_for(copath_result, {1: SOUND}, pd.DataFrame({"elasticity": ends, "year": 1}))
    assert f"from {ends[0]:.2f} to {ends[1]:.2f}" in note.cause


def test_the_notes_are_replaced_when_the_estimates_change(copath_result):
    other = rp.Note("elasticities", "One firm's TFP lies far from the median.", "Check it.")
    before = notes_for(copath_result, {1: [1.2, -0.3, 0.1, 1.1], 2: SOUND}, notes=[other])
    assert len(before) == 3 and notes_for(copath_result, {2: SOUND}, notes=before) == [other]


@pytest.mark.parametrize("role", ["materials_share", "materials_cost"])
@pytest.mark.parametrize("fault", ["a median of 2%", "most above 1"])
def test_an_implausible_materials_share_has_one_warning(copath, role, fault):
    table = copath.table
    share = table["materials"] / table["revenue"]
    share = 0.02 * share / share.median() if fault == "a median of 2%" else share.where(table["firm"] % 5 < 2, 1.1)
    table = table.assign(mine=share if role == "materials_share" else share * table["revenue"])
    (note,) = notes_on(MODEL.fit(rp.read_panel(table, columns={role: "mine"}, logs=False)), "data")
    assert "'mine'" in str(note)


def test_warnings_on_the_technology_follow_a_change_of_scale():
    table = rp.simulate("copath", firms=300, years=4, seed=0).table
    table["labor"] = table["labor"] ** -0.5  # its elasticity is then negative, and the others' exceed the scale

    def causes(result):
        return [note.cause for note in result.notes if note.topic == "elasticities" and note.level == "warning"]

    model, panel = rp.RevenueModel(trim=0, quantiles=20), rp.read_panel(table, logs=False)
    small = model.replace(returns_to_scale=0.1).fit(panel)
    assert causes(small.with_returns_to_scale(1.0)) == causes(model.fit(panel)) != causes(small)
