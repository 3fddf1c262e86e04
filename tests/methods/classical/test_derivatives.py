import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import revprod_engine as rp
from revprod_engine.methods.classical.gnr import _ShareFit
from revprod_engine.methods.classical.markov import Markov
from revprod_engine.methods.classical.survival import _Probit
from revprod_engine.numerics.polynomials import Polynomial


def differences(function, x, step=1e-6):
    return np.array([(function(x + move) - function(x - move)) / (2 * step) for move in step * np.eye(len(x))]).T


@pytest.mark.parametrize("degree", [1, 3])
@pytest.mark.parametrize("extras", [(), ("fixed",), ("instruments",), ("fixed", "instruments")])
def test_the_second_stages_jacobian(degree, extras):
    random, now = np.random.default_rng(0), np.flatnonzero(np.arange(200) % 5)
    given = {name: random.normal(size=(len(now), 4)) for name in extras}
    markov = Markov(random.normal(size=200).cumsum() / 5, random.normal(size=(200, 3)), now, degree, **given)
    b = np.array([0.3, -0.2, 0.5])
    assert_allclose(markov.jacobian(b), differences(markov.residuals, b), atol=1e-6)


@pytest.mark.parametrize("kind", ["share", "probit"])
def test_gradients_and_hessians(kind):
    random, x = np.random.default_rng(1), np.array([0.5, 0.1, -0.2])
    terms, log_share = random.uniform(0.5, 1, (100, 3)), random.normal(-1, 0.3, 100)

    def point(x):
        return _ShareFit(x, terms, log_share) if kind == "share" else _Probit(x, terms)

    gradient, hessian = point(x).derivatives()
    assert_allclose(gradient, differences(lambda x: point(x).value, x), rtol=1e-6)
    assert_allclose(hessian, differences(lambda x: point(x).derivatives()[0], x), rtol=1e-6)


def test_a_polynomials_slopes():
    random, polynomial = np.random.default_rng(2), Polynomial(3, 3)
    x, b = random.normal(size=(20, 3)), random.normal(size=len(polynomial.terms))
    assert_allclose(polynomial.slopes(x, b), differences(lambda move: polynomial(x + move) @ b, np.zeros(3)), atol=1e-6)


def test_a_gross_output_translog_has_the_same_returns_to_scale_at_every_firm():
    model = rp.ProxyModel(output="quantity", technology="translog", labor_timing="predetermined", returns_to_scale=1.1)
    firms = model.fit(rp.simulate("gross-output", markup=1.5, labor=0.4).panel).firms
    assert_allclose(firms.filter(like="elasticity_").sum(axis=1), 1.1)


@pytest.mark.parametrize("start", [0.0, 0.3, 0.9])
def test_one_unknown_reaches_the_minimum_that_a_search_without_derivatives_finds(start):
    rows = rp.simulate("value-added").panel.data
    phi, now = rows.eval("value_added - 0.6 * labor").to_numpy(), np.flatnonzero(rows["year"] > 1)
    markov = Markov(phi, rows[["capital"]].to_numpy(), now, 3)
    best = minimize_scalar(lambda b: markov.criterion(np.array([b])), bounds=(0, 1), options={"xatol": 1e-9})
    assert markov.solve(np.array([start])).b[0] == pytest.approx(best.x, abs=1e-6)
