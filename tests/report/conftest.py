from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp


@pytest.fixture(scope="session")
def hostile():
    return ["=1+1", "<b>x</b>", "![x](y)", "A_&%", "</script>"]


@pytest.fixture(scope="session")
def hostile_table(hostile):
    """Two industries that can be estimated and one that cannot, in shuffled rows."""
    table = rp.simulate("copath", firms=405, seed=4).table
    ids = dict(enumerate([*hostile, "'=1+1", "007", "NA", "-x", "@a", "Łódź 中", 'a,"b"'], 6))
    table["industry"] = np.select([table["firm"] <= 5, table["firm"] <= 205], ["A_&%", "=1+1"], "</script>")
    table["firm"] = [ids.get(firm, f"{firm:05}") for firm in table["firm"]]
    return table.rename(columns={"firm": "<b>x</b>", "year": "=1+1"}).sample(frac=1, random_state=0)


@pytest.fixture(scope="session")
def hostile_file(hostile_table, tmp_path_factory):
    hostile_table.to_csv(path := tmp_path_factory.mktemp("report") / "![x](y) A_&%.csv", index=False)
    return path


@pytest.fixture(scope="session")
def industries(hostile_file):
    panel = rp.read_panel(hostile_file, columns={"firm": "<b>x</b>", "year": "=1+1", "group": "industry"})
    return rp.by_group(rp.RevenueModel(trim=0), panel, reps=3, seed=1)


@pytest.fixture(scope="session")
def plain_result(industries, hostile):
    """Another estimator's result: its own parameters, a row for every firm-year, and a solver that failed."""
    panel = industries.panel
    return rp.Result(
        industries.model,
        panel,
        pd.Series([-0.25, 0.00012, 1234.5, np.nan, 1.0], hostile),
        panel.data[["firm", "year"]].assign(tfp=panel.values("revenue") - panel.values("materials")),
        pd.Series(np.nan, panel.data.index, dtype=object),
        pd.Series(dtype=float),
        (rp.Note("convergence", "Column <b>x</b> stopped the solver.", "Drop it."),),
    )


@pytest.fixture(scope="session")
def drawn_result(plain_result):
    draws = pd.DataFrame([plain_result.params + step for step in (-0.012, 0, 0.012)])
    failures = pd.DataFrame({"draw": [], "reason": []})
    return replace(plain_result, bootstrap=rp.Bootstrap(plain_result.params, draws, failures, 3, 0))
