"""Roles, logs, years and the rows that cannot be placed."""

import numpy as np
import pandas as pd
import pytest

from revprod_engine.core.errors import RevprodError
from revprod_engine.panel.formats.read import read_table
from revprod_engine.panel.guess.roles import guess_columns, guess_logs
from revprod_engine.panel.read import read_panel
from revprod_engine.panel.roles import ROLES

MONEY = ["revenue", "materials", "capital"]


def firms(mean=13.0, spread=0.6, n=400):
    """A panel in logs."""
    rng = np.random.default_rng(0)
    size = rng.normal(mean, spread, n)
    noise = rng.normal(0, spread / 4, (3, n))
    values = {"revenue": size, "materials": size - 0.9 + noise[0], "capital": size - 0.3 + noise[1]}
    labor = size - mean + 4 + noise[2]
    return pd.DataFrame({"firm": np.arange(n) // 4, "year": 2000 + np.arange(n) % 4, **values, "labor": labor})


def in_levels(frame):
    return frame.assign(**{name: np.exp(frame[name]) for name in [*MONEY, "labor"]})


def verdicts(source):
    table = read_table(source)
    return guess_logs(table, guess_columns(table))


@pytest.mark.parametrize(
    ("file", "logs", "years", "columns"),
    [
        (
            "chile_value_added.csv",
            True,
            (1996, 2006),
            "firm=idvar year=timevar value_added=Y capital=sX labor=fX1+fX2 materials=pX investment=inv",
        ),
        (
            "colombia_food_logs.csv",
            True,
            (1981, 1991),
            "firm=id year=year revenue=RGO materials=RI capital=K labor=L",
        ),
        (
            "colombia_food.csv",
            False,
            (1981, 1991),
            "firm=plant year=year revenue=gross_output materials=intermediates capital=capital labor=employees",
        ),
    ],
)
def test_real_panels_need_no_help(shared_data, file, logs, years, columns):
    panel = read_panel(shared_data / file)
    found = {f"{role}={name if isinstance(name, str) else '+'.join(name)}" for role, name in panel.columns.items()}
    assert found == set(columns.split())
    assert (panel.years[0], panel.years[-1]) == years
    assert set(verdicts(shared_data / file).values()) == {logs}


@pytest.mark.parametrize("unit", [1e-9, 1e-6, 1e-4, 1e-3, 1, 1e9])
def test_real_money_is_read_right_in_any_unit(shared_data, unit):
    levels = pd.read_csv(shared_data / "colombia_food.csv")
    money = ["gross_output", "intermediates", "capital"]
    levels[money] *= unit
    assert set(verdicts(levels).values()) == {False}
    logs = levels.assign(**{name: np.log(levels[name]) for name in money})
    assert verdicts(logs) == {**dict.fromkeys(money, True), "employees": False}


@pytest.mark.parametrize("spread", [0.3, 0.6, 1.5])
@pytest.mark.parametrize("mean", [-12, -3, 0, 1, 2, 3, 5, 13, 25])
def test_logs_and_levels_are_told_apart_in_any_unit(mean, spread):
    assert set(verdicts(firms(mean, spread)).values()) == {True}
    assert set(verdicts(in_levels(firms(mean, spread))).values()) == {False}


def test_values_that_could_be_either_are_asked_about():
    frame = firms()[["firm", "year"]].assign(revenue=np.linspace(1, 5, 400))
    with pytest.raises(RevprodError, match=r"'revenue'.*logs or in levels"):
        read_panel(frame)
    assert read_panel(frame, logs=True).data["revenue"][399] == 5
    assert read_panel(frame, logs={"revenue": False}).data["revenue"][399] == np.log(5)


def test_only_guessed_logs_are_noted():
    (note,) = read_panel(firms(), logs={"labor": True}).notes
    assert (note.topic, note.level) == ("data", "info")
    assert note.cause.endswith("revenue, materials, capital.")


def test_every_role_is_known_by_its_own_name():
    table = read_table(pd.DataFrame({role: [1.0] for role in ROLES}))
    assert guess_columns(table) == {role: role for role in ROLES}


def test_a_tie_for_a_main_role_is_asked_about():
    frame = firms().rename(columns={"revenue": "sales"}).assign(turnover=lambda frame: frame["sales"] + 1)
    assert "revenue" not in guess_columns(read_table(frame))
    with pytest.raises(RevprodError, match="'sales' and 'turnover'"):
        read_panel(frame)
    panel = read_panel(frame, columns={"revenue": "turnover", "capital": None})
    assert list(panel.data) == ["firm", "year", "revenue", "materials", "labor"]
    assert panel.data["revenue"].sort_index().tolist() == frame["turnover"].tolist()


def test_a_market_share_is_not_taken_for_the_materials_share():
    assert not read_panel(firms().assign(share=0.01)).has("materials_share")


def test_a_bad_minor_column_stops_a_load_only_if_it_was_chosen():
    frame = firms().assign(age="old")
    panel = read_panel(frame, logs=True)
    assert not panel.has("age")
    assert "'age' is not used" in panel.notes[0].cause
    with pytest.raises(RevprodError, match="'old' in row 1"):
        read_panel(frame, columns={"age": "age"})


def test_the_layout_of_the_panel():
    frame = pd.DataFrame(
        {
            "firm": ["a", "a", None, "b", "b"],
            "year": [2001, 2000, 2000, None, 2001],
            "skilled": [0, 2, 1, 1, None],
            "unskilled": [-1, None, 1, 1, None],
            "sector": [311, 311, 311, None, 312],
        },
        index=[9, 8, 7, 6, 5],
    )
    panel = read_panel(frame, logs=False)
    assert panel.data.index.tolist() == [1, 0]
    np.testing.assert_array_equal(panel.values("labor:skilled"), [np.log(2), -np.inf])
    np.testing.assert_array_equal(panel.values("labor:unskilled"), [np.nan, -np.inf])
    assert panel.data["group"].tolist() == ["311", "311"]
    assert panel.unread["reason"].to_dict() == {2: "firm is missing", 3: "year is missing", 4: "every value is missing"}


@pytest.mark.parametrize("dtype", ["int32", "float64", "Int64", "string", "category", "object"])
def test_a_frame_keeps_its_type_of_id(dtype):
    frame = firms().astype({"firm": dtype})
    assert read_panel(frame).data["firm"].dtype == frame["firm"].dtype


def test_keys_may_be_the_index():
    assert read_panel(firms().set_index(["firm", "year"])).digest == read_panel(firms()).digest


@pytest.mark.parametrize(
    ("written", "years"),
    [
        ([81, 82, 91], [1981, 1982, 1991]),
        ([98, 99, 0, 1], [1998, 1999, 2000, 2001]),
        ([1, 2, 3], [1, 2, 3]),
        (range(100), range(100)),
        (range(1, 101), range(1, 101)),
        (pd.to_datetime(["1990-12-31", "1991-06-30"]), [1990, 1991]),
    ],
)
def test_years(written, years):
    assert read_panel(pd.DataFrame({"firm": 1, "year": written})).years == tuple(years)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"sales": "revenue"}}, "no role 'sales'"),
        ({"columns": {"revenue": "sales"}}, "no column 'sales'"),
        ({"columns": {"revenue": ["revenue", "capital"]}}, "takes only one"),
        ({"columns": {"firm": "year", "year": "year"}}, "both"),
        ({"logs": "yes"}, "logs cannot be"),
        ({"logs": {"sales": True}}, "no role or column"),
        ({"logs": True}, "too large for a logarithm"),
        ({"decimal": ";"}, "decimal mark"),
    ],
)
def test_a_wrong_option_is_explained(options, message):
    with pytest.raises(RevprodError, match=message):
        read_panel(in_levels(firms()), **options)
