"""Estimates from R, prodest, gnrprod and StatsPAI on the real panels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp
from revprod_engine.lessons.revenue_case import revenue_experiment

CHILE = [
    (rp.OLSModel(), [0.457862, 0.365248, 0.320566]),
    (rp.ProxyModel(method="op"), [0.314346, 0.255582, 0.167542]),
    (rp.ProxyModel(method="lp"), [0.198524, 0.169371, 0.116542]),
    (rp.ProxyModel(method="acf"), [0.645674, 0.644030, 0.250808]),
]


def disguised(table, firm, money, factor):
    """Rows shuffled, ids as text and money in other units."""
    table = table.assign(**{name: table[name] + np.log(factor) for name in money})
    return table.assign(**{firm: "plant " + table[firm].astype(str).str[::-1]}).sample(frac=1, random_state=1)


@pytest.fixture(scope="module")
def chile(shared_data):
    return pd.read_csv(shared_data / "chile_value_added.csv")


@pytest.mark.parametrize("factor", [1, 1000, 1e-6])
@pytest.mark.parametrize(("model", "expected"), CHILE)
@pytest.mark.slow_after_first
def test_chile(chile, model, expected, factor):
    table = disguised(chile, "idvar", ["Y", "sX", "pX", "inv"], factor)
    result = model.fit(rp.read_panel(table, logs=True))
    assert_allclose(result.params[["fX1", "fX2", "capital"]], expected, atol=1e-4)
    assert result.converged and result.diagnostics["rows_with_lag"] == 1944
    assert "value added" in result.title and "no coefficient" in result.summary()
    # TFP for every row, lined up with the input.
    tfp = table["Y"] - table[["fX1", "fX2", "sX"]] @ result.params[["fX1", "fX2", "capital"]].to_numpy()
    assert_allclose(result.firms["tfp"], tfp - tfp.mean(), atol=1e-10)
    assert result.firms["firm"].tolist() == table["idvar"].tolist()


@pytest.mark.parametrize("factor", [1, 1000])
@pytest.mark.parametrize(
    ("degree", "expected"), [(3, [0.226104, 0.110729, 0.679259]), (2, [0.211293, 0.123012, 0.672085])]
)
def test_gnr_on_colombia(shared_data, degree, expected, factor):
    table = disguised(pd.read_csv(shared_data / "colombia_food_logs.csv"), "id", ["RGO", "RI", "K"], factor)
    result = rp.GNRModel(degree=degree).fit(rp.read_panel(table, logs=True, columns={"materials_share": "share"}))
    assert_allclose(result.params[["labor", "capital", "materials"]], expected, atol=1e-4)
    assert result.converged and result.n == len(table)


def test_the_revenue_estimator_declines_value_added_and_points_to_others(value_added_file):
    with pytest.raises(rp.RevprodError, match=r"no revenue column.*LP, ACF"):
        rp.RevenueModel().fit(rp.read_panel(value_added_file))


@pytest.mark.slow
def test_the_teaching_case():
    """ACF is far off on revenue and near the truth on quantity.

    An independent implementation finds θm = 0.61 on revenue. That is a second, much higher minimum of the criterion.
    """
    runs = [revenue_experiment(rp.simulate("copath", seed=seed)) for seed in range(10)]
    on_revenue, *others = np.mean([[result.params["materials"] for result in run.values()] for run in runs], axis=0)
    assert on_revenue > 0.8
    assert_allclose(others, 0.40, atol=0.03)
    minima = pd.concat(run["ACF on revenue"].tables["roots"] for run in runs).groupby("chosen").mean()
    assert minima.loc[False, "materials"] == pytest.approx(0.61, abs=0.02)
    assert minima.loc[False, "criterion"] > 10 * minima.loc[True, "criterion"]
