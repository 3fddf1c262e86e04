"""A panel gives the same data in every file format and layout."""

import json

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from tests.panel.saving import FORMATS, csv, rows, stata, workbook

VALUES = ["gross_output", "intermediates", "capital", "employees"]


def wide(frame, spell):
    table = frame.pivot(index="plant", columns="year")
    return table.set_axis([spell(*pair) for pair in table.columns], axis=1).reset_index()


def european(frame, names=VALUES):
    swap = str.maketrans(",.", ".,")
    return frame.assign(**{name: [f"{value:,}".translate(swap) for value in frame[name]] for name in names})


def grid(frame):
    every = pd.MultiIndex.from_product([frame["plant"].unique(), range(1983, 1991)], names=["plant", "year"])
    return frame.set_index(["plant", "year"]).reindex(every).reset_index()


def compustat(frame):
    frame = frame.set_axis(["gvkey", "fyear", "sale", "cogs", "ppent", "emp"], axis=1)
    others = {"revt": frame["sale"] + 1, "ppegt": 2 * frame["ppent"], "at": 5.5, "sic": 2011, "naics": 311611}
    return csv(frame.assign(datadate=(frame["fyear"] + 1) * 10000 + 331, conm="A", **others))


def labeled(frame):
    labels = ["Plant identifier", "Year", "Gross output", "Intermediate inputs", "Capital stock", "Number of employees"]
    return stata(frame.set_axis(list("abcdef"), axis=1), variable_labels=dict(zip("abcdef", labels, strict=True)))


def nominal(frame):
    level = 1.25 ** (frame["year"] - 1983)
    return csv(frame.assign(deflator=level, **{name: frame[name] * level for name in VALUES[:3]}))


FORMS = {
    **FORMATS,
    "utf-16 tabs": lambda frame: csv(frame, sep="\t").decode().encode("utf-16"),
    "european": lambda frame: ("Año\n\n" + csv(european(frame), sep=";").decode() + "Fuente: DANE").encode("cp1252"),
    "odd headers": lambda frame: csv(frame.rename(columns=lambda name: f" {name.upper().replace('_', ' ')} ")),
    "sheet with title and text": lambda frame: workbook(
        About=[["Food plants"]], Data=[["Plants"], [], *rows(european(frame, ["capital"])), ["Source: DANE"]]
    ),
    "short years": lambda frame: csv(frame.assign(year=frame["year"] - 1900)),
    "float years": lambda frame: csv(frame.astype({"year": float})),
    "fiscal years": lambda frame: csv(frame.assign(year="FY" + frame["year"].astype(str))),
    "dates": lambda frame: stata(frame.assign(year=pd.to_datetime(frame["year"].astype(str), format="%Y"))),
    "unsorted": lambda frame: csv(frame.sample(frac=1, random_state=0)),
    "grid": lambda frame: csv(grid(frame), na_rep="."),
    "logs beside levels": lambda frame: csv(frame.join(np.log(frame[VALUES]).add_prefix("ln_"))),
    "logs among levels": lambda frame: csv(frame.assign(lnk=np.log(frame["capital"])).drop(columns="capital")),
    "wide": lambda frame: csv(wide(frame, lambda name, year: f"{name}{year}")),
    "wide, short years": lambda frame: stata(wide(frame, lambda name, year: f"{name}_{year - 1900}")),
    "wide, years first": lambda frame: wide(frame, lambda name, year: f"{year}_{name}"),
    "compustat": compustat,
    "labels": labeled,
    "nominal": nominal,
}


@pytest.fixture(scope="module")
def clean(plants):
    return rp.read_panel(plants)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.slow_after_first
def test_each_form_gives_the_clean_panel(form, plants, clean):
    data = rp.read_panel(FORMS[form](plants)).data[list(clean.data)]
    np.testing.assert_allclose(data.to_numpy(float), clean.data.to_numpy(float), rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize("form", ["european", "sheet with title and text", "wide", "nominal", "logs among levels"])
@pytest.mark.slow_after_first
def test_the_recipe_gives_the_panel_again_with_no_guess(form, plants):
    content = FORMS[form](plants.head(600))
    panel = rp.read_panel(content, where={"year": [1984, 1985, 1986]})
    again = rp.read_panel(content, **json.loads(json.dumps(panel.recipe)))
    assert (again.digest, again.recipe) == (panel.digest, panel.recipe)
    assert not any("judging by their names and values" in note.cause for note in again.notes)


def test_the_estimates_are_the_clean_file_s(plants, clean):
    model, panel = rp.RevenueModel(), rp.read_panel(FORMS["wide, short years"](plants))
    np.testing.assert_allclose(model.fit(panel).params, model.fit(clean).params, rtol=1e-9)


def test_colombia_in_logs_gives_the_estimates_of_its_levels(colombia, shared_data):
    model = rp.RevenueModel(year=1984)
    clean = model.fit(colombia).params
    # The levels are the logs' exponentials, rounded to nine digits. They lack the share, which is not RI over RGO.
    logs = rp.read_panel(shared_data / "colombia_food_logs.csv")
    np.testing.assert_allclose(model.fit(logs).params, clean, atol=1e-6)
    assert any("'share' is not used" in note.cause for note in logs.notes)
    mapped = rp.read_panel(shared_data / "colombia_food_logs.csv", columns={"materials_share": "share"})
    assert any("comes from 'share'" in note.cause for note in mapped.notes)


def test_an_unmarked_logarithm_among_levels_is_asked_about(plants):
    with pytest.raises(rp.RevprodError, match=r"'capital'.*logs or in levels"):
        rp.read_panel(plants.assign(capital=np.log(plants["capital"])))


def test_the_chilean_stata_file(shared_data):
    panel = rp.read_panel(shared_data / "chile_value_added.dta")
    original = pd.read_stata(shared_data / "chile_value_added.dta")
    assert panel.n_firms == 386
    assert {"value_added", "capital", "labor"} <= set(panel.columns)
    np.testing.assert_array_equal(panel.data["value_added"].sort_index(), original[panel.columns["value_added"]])
