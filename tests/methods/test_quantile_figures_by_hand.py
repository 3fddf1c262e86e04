"""The latent model's derived figures, worked out again from its equations and its traces."""

import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp

INPUTS = ["materials", "capital", "labor"]


@pytest.fixture(scope="module")
def result():
    panel = rp.simulate("latent-quantile", firms=200, years=5, seed=0).panel
    return rp.LatentQuantileModel(iterations=20, burn_in=10, sweeps=2).fit(panel)


def test_the_curves_and_the_averages_follow_from_the_equations(result):
    equations, curves = result.equations(), result.curves()
    by_knot = equations.drop(columns="average")
    assert_allclose(equations["average"], by_knot.to_numpy().mean(axis=1), atol=1e-12)
    scale = by_knot.loc["output"].loc[INPUTS].sum()
    assert_allclose(curves["returns_to_scale"], scale)
    assert result.statistics()["returns_to_scale"] == pytest.approx(scale.mean())
    assert_allclose(curves["investment_response"], by_knot.loc["investment", "omega"])


def test_drift_is_the_largest_move_between_the_halves_of_the_kept_chain(result):
    traces = result.traces[[*INPUTS, "rho"]]
    moves = traces.loc[16:20].mean() - traces.loc[11:15].mean()
    assert result.diagnostics["drift"] == pytest.approx(max(abs(moves)))
