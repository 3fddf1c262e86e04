"""Distinguishing logs from levels, in any currency unit."""

import numpy as np
import pytest

from revprod_engine.base.errors import RevprodError
from revprod_engine.panel.formats.read import read_table
from revprod_engine.panel.guess.logs import guess_logs
from revprod_engine.panel.guess.roles import guess_columns
from revprod_engine.panel.read import read_panel
from tests.panel.frames import firms, in_levels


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
def test_real_money_is_read_right_in_any_unit(plants, unit):
    levels = plants.copy()
    money = ["gross_output", "intermediates", "capital"]
    levels[money] *= unit
    assert set(verdicts(levels).values()) == {False}
    logs = levels.assign(**{name: np.log(levels[name]) for name in money})
    assert verdicts(logs) == {**dict.fromkeys(money, True), "employees": False}


@pytest.mark.parametrize("spread", [0.3, 0.6, 1.5])
@pytest.mark.parametrize("mean", [-12, -3, 0, 1, 2, 3, 5, 13, 25])
def test_logs_and_levels_are_distinguished_in_any_unit(mean, spread):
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
