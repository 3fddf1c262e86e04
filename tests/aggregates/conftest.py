import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp


@pytest.fixture
def by_hand():
    """Makes a result from rows of firm, year, revenue and x, which serves as both TFP and the markup."""

    def make(rows, **columns):
        table = pd.DataFrame(rows, columns=["firm", "year", "revenue", "x"]).assign(**columns)
        panel = rp.read_panel(table, logs=False)
        firms = table.dropna(subset="x")[["firm", "year"]].assign(tfp=table["x"], markup=table["x"])
        excluded = pd.Series(pd.Categorical([None] * len(panel)), panel.data.index)
        return rp.Result(rp.OLSModel(), panel, pd.Series({"capital": 0.3}), firms, excluded, pd.Series(dtype=float))

    return make


@pytest.fixture(scope="session")
def economy():
    """Three industries with entry and exit, in which exporters' revenue is 10% higher."""
    table = rp.simulate("realistic", seed=2, firms=240, years=6).table
    table["industry"] = table["firm"].mod(3).map({0: "Food", 1: "Metals", 2: "R&D_50% <b>"})
    table["exporter"] = np.where(table["firm"] % 4 == 0, "Yes", "No")
    table["score"] = np.random.default_rng(0).normal(size=len(table))
    table["revenue"] *= np.where(table["exporter"] == "Yes", np.exp(0.1), 1)
    return table.drop(columns="price_index")
