import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2, norm

from revprod_engine.numerics.clustered import regress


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
