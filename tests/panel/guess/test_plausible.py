"""A guess that would change the estimates is made only if the data support it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp
from revprod_engine.panel.formats.read import read_table
from revprod_engine.panel.guess.roles import guess_columns
from tests.panel.frames import by_year, economy, inflated, said

TABLE = economy()
RANDOM = np.random.default_rng(1).uniform(size=len(TABLE))
RISING = [100, 108, 117, 126, 136, 147]
CHANGES = {
    "percent": [1.6, 0.1, 1.3, 2.1, 2.4, 1.2],
    "steady percent": [2.1, 2.3, 2.0, 2.4, 2.2, 2.5],
    "rising percent": [1.1, 1.5, 2.1, 3.4, 5.8, 8.0],
    "high percent": [26, 24, 17, 18, 21, 28],
    "with deflation": [1.6, -0.3, 1.3, 2.1, 2.4, 1.2],
    "fraction": [0.016, 0.011, 0.013, 0.021, 0.024, 0.012],
    "factor": [1.016, 1.001, 1.013, 1.021, 1.024, 1.012],
    "last year is 100": [102.0, 101.4, 102.0, 101.6, 102.1, 102.2],
}
LEVELS = {
    "base 100": RISING,
    "base 1": [0.9, 0.95, 1, 1.02, 1.07, 1.1],
    "old base": [2.1, 2.15, 2.2, 2.3, 2.33, 2.4],
    "recent base": [1.03, 1.05, 1.06, 1.09, 1.12, 1.13],
    "hyperinflation": [0.01, 0.03, 0.2, 1, 4, 9],
    "flat": [100.4, 100, 99.7, 99.7, 100.1, 102.8],
    "swinging": [1, 1.3, 0.8, 0.6, 0.9, 1.2],
}
NAMES = [("cpi", "deflator"), ("ppi", "price_index")]


@pytest.mark.parametrize(("name", "role"), NAMES)
@pytest.mark.parametrize("kind", CHANGES)
def test_a_change_in_prices_is_not_taken_for_their_level(name, role, kind):
    table = TABLE.assign(**{name: by_year(TABLE, CHANGES[kind])})
    panel = rp.read_panel(table)
    assert not panel.has(role) and role not in guess_columns(read_table(table))
    assert said(panel.warnings, f"{name!r} is not used")
    assert_allclose(panel.data["revenue"].sort_index(), np.log(TABLE["sales"]))


@pytest.mark.parametrize(("name", "role"), NAMES)
@pytest.mark.parametrize("kind", LEVELS)
def test_a_level_of_prices_is_used(name, role, kind):
    panel = rp.read_panel(inflated(TABLE, LEVELS[kind]).assign(**{name: by_year(TABLE, LEVELS[kind])}), logs=False)
    assert panel.columns[role] == name and not said(panel.notes, "is not used")


def test_a_chosen_rate_is_used_with_a_warning():
    panel = rp.read_panel(TABLE.assign(cpi=by_year(TABLE, CHANGES["percent"])), columns={"deflator": "cpi"})
    assert panel.has("deflator") and said(panel.warnings, "inflation rate")


def test_the_next_best_name_is_tried():
    table = TABLE.assign(deflator=by_year(TABLE, CHANGES["percent"]), cpi=by_year(TABLE, RISING))
    assert rp.read_panel(inflated(table, RISING)).columns["deflator"] == "cpi"


@pytest.mark.parametrize(
    ("name", "role", "values"),
    [
        ("CPI (annual %)", "deflator", by_year(TABLE, [2, 2.1, 2.2, 2.3, 2.4, 2.5])),
        ("deflator", "deflator", RANDOM.round()),
        ("deflator", "deflator", 200 * RANDOM),
        ("materials_share", "materials_share", 1 + 2 * RANDOM),
        ("mat_share", "materials_share", 100 * RANDOM),
        ("material_cost", "materials_cost", TABLE["materials"] / 1000),
        ("ik", "investment_rate", 30 * RANDOM),
        ("investment_rate", "investment_rate", np.log(RANDOM)),
        ("age", "age", 1950 + TABLE["firm"] % 50),
        ("q", "quantity", np.exp(3 * RANDOM)),
        ("va", "value_added", RANDOM.round()),
        ("inv", "investment", RANDOM),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_column_that_cannot_be_what_it_is_named_is_not_used(name, role, values):
    panel = rp.read_panel(TABLE.assign(**{name: values}))
    assert not panel.has(role) and said(panel.notes, f"{name!r} is not used")
    assert panel.digest == rp.read_panel(TABLE).digest


def test_sound_columns_of_those_names_are_used():
    sound = {
        "mat_share": 0.3 + RANDOM / 3,
        "ik": RANDOM / 3,
        "age": TABLE["year"] - 2000,
        "q": TABLE["sales"] * (0.5 + RANDOM),
    }
    panel = rp.read_panel(TABLE.assign(**sound), logs=False)
    assert set(sound) <= set(panel.columns.values()) and not panel.warnings


def test_deflating_only_output_is_warned_of_and_the_remedy_works():
    table, model = inflated(TABLE, RISING).assign(ppi=by_year(TABLE, RISING)), rp.OLSModel(firm_effects=True)
    for name in ("ppi", "price_index"):
        result = model.fit(rp.read_panel(table.rename(columns={"ppi": name})))
        assert said(result.notes, "inputs are not", "'materials' or 'capital'", "deflator=NAME")
    corrected = model.fit(rp.read_panel(table, columns={"deflator": "ppi"}))
    assert_allclose(corrected.params, model.fit(rp.read_panel(TABLE)).params)
    assert not corrected.panel.warnings


def test_an_index_beside_real_inputs_is_not_warned_of():
    assert not rp.read_panel(inflated(TABLE, RISING, ["sales"]).assign(ppi=by_year(TABLE, RISING))).warnings


@pytest.mark.parametrize("design", ["copath", "copath-extended", "constant-response"])
def test_a_simulated_index_is_used_with_no_warning(design):
    panel = rp.read_panel(rp.simulate(design, firms=100, seed=1).table, logs=False)
    assert panel.has("price_index") and not panel.warnings


@pytest.mark.parametrize("digits", [2, -1])
def test_an_id_that_never_repeats_is_replaced_by_one_that_does(digits):
    table = TABLE.rename(columns={"firm": "naics"}).assign(plant=(TABLE["capital"] * 10).round(digits))
    panel = rp.read_panel(table)
    assert panel.columns["firm"] == "naics" and panel.n_firms == 80 and not panel.has("group")
    assert said(panel.notes, "'plant'", "'naics'") and guess_columns(read_table(table))["firm"] == "naics"


def test_a_row_number_is_not_used_as_the_firm_id():
    table = TABLE.rename(columns={"firm": "code"}).assign(
        id=range(len(TABLE)), title="No. " + TABLE["firm"].astype(str)
    )
    assert rp.read_panel(table).n_firms == 80


def test_with_no_clear_id_the_reader_asks():
    table = TABLE.assign(plant=TABLE["capital"] / 3).drop(columns="firm")
    with pytest.raises(rp.RevprodError, match="'plant' never"):
        rp.read_panel(table)
    assert "firm" not in guess_columns(read_table(table))
    with pytest.raises(rp.RevprodError, match="'a' or 'b'"):
        rp.read_panel(table.assign(a=TABLE["firm"], b=(TABLE["firm"] + TABLE["year"]) % 80))


def test_cross_sections_load():
    assert not rp.OLSModel().fit(rp.read_panel(TABLE[TABLE["year"] == 2012])).panel.warnings
    repeated = rp.OLSModel().fit(rp.read_panel(TABLE.assign(firm=range(len(TABLE)))))
    assert repeated.n == len(TABLE) and said(repeated.notes, "does not identify firms over time")
