import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2, ncx2, norm

from revprod_engine.numerics.clustered import Estimate, regress


@pytest.mark.parametrize("instrumented", [False, True])
def test_the_influences_give_the_sandwich(instrumented):
    random, cluster = np.random.default_rng(0), np.arange(120) // 4
    x = random.normal(size=(120, 2))
    z, y = x + instrumented * random.normal(size=(120, 2)), random.normal(size=120) + random.normal(size=30)[cluster]
    found = regress(y, x, cluster, 3, z if instrumented else None)

    bread = np.linalg.inv(z.T @ x)
    b = bread @ z.T @ y
    sums = (z * (y - x @ b)[:, None]).reshape(30, 4, 2).sum(axis=1)
    variance = 120 / 115 * bread @ sums.T @ sums @ bread.T
    assert_allclose(found.value, b)
    assert found.p_zero() == pytest.approx(chi2.sf(b @ np.linalg.solve(variance, b), 2))
    assert found.sum().p_not_negative() == pytest.approx(norm.cdf(b.sum() / np.sqrt(variance.sum())))


@pytest.mark.parametrize(("z", "noncentrality"), [(1.0, 0.5), (3.0, 2.0), (25.0, 400.0), (12.0, 1.0)])
def test_a_null_that_allows_a_small_value_has_the_noncentral_law(z, noncentrality):
    estimate = Estimate(np.array([z, 0.0]), np.eye(2))
    assert estimate.p_zero(noncentrality) == pytest.approx(ncx2.sf(z**2, 2, noncentrality), rel=1e-6)
