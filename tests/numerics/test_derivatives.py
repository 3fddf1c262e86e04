"""Analytic derivatives against central differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from revprod_engine.methods.revenue.step2_likelihood import ProfileLikelihood, ProfilePoint
from revprod_engine.numerics.density import BinnedLikelihood, ExactLikelihood
from revprod_engine.numerics.ivqr import QuantileMoments, Rows
from revprod_engine.numerics.splines import Spline


def differences(function, x, step=1e-6):
    return np.array([(function(x + step * e) - function(x - step * e)) / (2 * step) for e in np.eye(len(x))])


@pytest.fixture
def quantile_problem():
    random = np.random.default_rng(0)
    x, z = random.normal(size=(2, 2000))
    taus = np.arange(1, 20) / 20
    y, basis, instruments = x + z + random.normal(size=2000), np.vander(x, 2), np.vander(z, 3)
    moments = QuantileMoments(Rows.of(y, basis, instruments), taus, lambda points: np.vander(points, 3), np.eye(6))
    return moments, random.normal(size=6), (y, basis, instruments, taus)


def test_quantile_objective_is_the_kronecker_form(quantile_problem):
    moments, a, (y, basis, z, taus) = quantile_problem
    x = np.clip((basis @ a.reshape(2, 3) @ np.vander(taus, 3).T - y[:, None]) / 0.4, -1, 1)
    step = 0.5 + 105 / 64 * (x - 5 * x**3 / 3 + 7 * x**5 / 5 - 3 * x**7 / 7)
    g = ((step - taus).T @ z / len(y)).ravel()
    covariance = np.kron(np.minimum.outer(taus, taus) - np.outer(taus, taus), z.T @ z / len(y))
    assert moments.at(a, 0.4).value == pytest.approx(len(y) * g @ np.linalg.solve(covariance, g), rel=1e-9)


def test_quantile_gradient_and_hessian(quantile_problem):
    moments, a, _ = quantile_problem
    gradient, _, hessian = moments.at(a, 0.4).derivatives(exact=True)
    assert_allclose(gradient, differences(lambda a: moments.at(a, 0.4).value, a), rtol=1e-6)
    expected = differences(lambda a: moments.at(a, 0.4).derivatives(exact=False)[0], a)
    assert_allclose(hessian, expected, rtol=1e-5)


@pytest.mark.parametrize("kernel", [None, ExactLikelihood, BinnedLikelihood])
def test_profile_likelihood_gradient_and_hessian(kernel):
    random = np.random.default_rng(1)
    columns = random.standard_t(5, size=(150, 8))
    columns -= columns.mean(axis=0)
    problem = ProfileLikelihood(columns[:, :4], random.uniform(1, 2, (150, 4)), columns[:, 4:6], columns[:, 6:])
    x = np.array([0.9, 0.3, 0.2, 0.4, 0.7])

    def point(x):
        return ProfilePoint(x, problem, kernel, 0.35)

    gradient, hessian = point(x).derivatives()
    assert_allclose(gradient, differences(lambda x: point(x).value, x), rtol=1e-6, atol=1e-6)
    assert_allclose(hessian, differences(lambda x: point(x).derivatives()[0], x), rtol=1e-5, atol=1e-4)


def test_binned_density_agrees_with_the_exact_one():
    z = np.random.default_rng(2).standard_t(3, 500)
    direct = np.log(np.exp(-0.5 * ((z[:, None] - z) / 0.3) ** 2).mean(axis=1) / (0.3 * np.sqrt(2 * np.pi))).sum()
    assert ExactLikelihood(z, 0.3).value() == pytest.approx(direct, abs=1e-9)
    assert BinnedLikelihood(z, 0.3).value() == pytest.approx(direct, abs=500 * 1e-5)


def test_splines_sum_to_one_even_when_ties_stack_their_knots():
    x = np.r_[np.zeros(80), np.linspace(0, 1, 20)]
    spline = Spline.at_quantiles(x, 3, 3)
    assert spline.size == 4
    assert_allclose(spline(x).sum(axis=1), 1)


def test_a_spline_with_straight_ends_goes_on_along_its_tangents():
    spline = Spline(np.array([0.0, 1.0, 2.0]), 3, straight_ends=True)
    inside, x = np.linspace(0, 2, 9), np.array([-1.0, 0.5, 3.0])
    cube = np.linalg.lstsq(spline(inside), inside**3, rcond=None)[0]
    np.testing.assert_allclose(spline(x) @ cube, [0, 0.125, 8 + 12], atol=1e-10)
    np.testing.assert_allclose(spline(x, 1) @ cube, [0, 0.75, 12], atol=1e-10)
