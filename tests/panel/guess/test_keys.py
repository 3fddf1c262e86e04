"""Firm ids and years."""

import pandas as pd
import pytest

from revprod_engine.panel.read import read_panel
from tests.panel.frames import firms
from tests.panel.saving import csv


@pytest.mark.parametrize("years", [[81, 82, 81, 82], ["FY1981", "FY1982"] * 2, [1981.0, 1982.0] * 2])
def test_keys_are_the_user_s_own(small, years):
    frame = small.assign(firm=["007", "007", "08", "08"], year=years).rename(columns={"firm": "Plant"})
    panel = read_panel(csv(frame), where={"Plant": "08"})
    assert panel.keys.to_dict("list") == frame[["Plant", "year"]].to_dict("list")
    part = panel.subset(panel.year == 1981)
    assert (part.keys is panel.keys, part.recipe, part.notes) == (True, panel.recipe, panel.notes)


@pytest.mark.parametrize("dtype", ["int32", "float64", "Int64", "string", "category", "object"])
def test_a_frame_keeps_its_type_of_id(dtype):
    frame = firms().astype({"firm": dtype})
    assert read_panel(frame).data["firm"].dtype == frame["firm"].dtype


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
