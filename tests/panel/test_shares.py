"""Materials and revenue in different units."""

import numpy as np
import pandas as pd
import pytest

from revprod_engine.panel.read import read_panel
from revprod_engine.panel.shares import check_shares


@pytest.mark.parametrize(("factor", "advice"), [(1e3, "Divide .* by 1,000 "), (1e-6, "Multiply .* by 1,000,000 ")])
def test_different_units_are_caught(plants, factor, advice):
    panel = read_panel(plants.assign(intermediates=plants["intermediates"] * factor))
    assert check_shares(read_panel(plants)) == ()
    assert pd.Series([note.remedy for note in panel.notes]).str.match(advice).sum() == 1


def test_a_change_of_units_in_one_year_is_caught(plants):
    changed = plants.assign(gross_output=plants["gross_output"] * np.where(plants["year"] == 1985, 1000, 1))
    assert check_shares(read_panel(changed))[0].cause.startswith("In 1985,")
