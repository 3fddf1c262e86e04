"""Step 4 on its own."""

import numpy as np
import pytest

from revprod_engine.methods.revenue.step4_demand import fit_demand, fit_revenue
from revprod_engine.numerics.logs import log_total
from revprod_engine.welfare.shares import CoPaTh


def test_a_runaway_output_overflows_nothing():
    random = np.random.default_rng(0)
    y, markup = np.append(random.normal(size=50), 1000.0), random.uniform(1.1, 2, 51)
    fitted, none = CoPaTh.with_markups(2.0, 0.0, 0.0, y, markup)(y)[0], np.zeros((51, 0))
    log_share = fitted - log_total(fitted)[0]
    assert fit_revenue(log_share, y, markup, none, 2.0, 0.0).squares == pytest.approx(0, abs=1e-12)
    assert np.isfinite(fit_demand(random.normal(size=51), y, markup, random.uniform(size=51), none).objective)
