"""Step 4 on its own."""

import numpy as np
import pytest

from revprod_engine.methods.revenue.step4_search import DemandProblem, MarketData, fit_demand
from revprod_engine.numerics.logs import log_total
from revprod_engine.welfare.shares import CoPaTh


def test_an_extreme_output_overflows_nothing():
    random = np.random.default_rng(0)
    y, markup = np.append(random.normal(size=100), 1000.0), random.uniform(1.1, 2, 101)
    fitted, none = CoPaTh.with_markups(2.0, 0.0, 0.0, y, markup)(y)[0], np.zeros((101, 0))
    log_share = fitted - log_total(fitted)[0]
    market = MarketData(log_share, y, markup, random.uniform(size=101), none)
    assert DemandProblem([market]).fit_revenue(2.0, np.array([-y.mean()])).squares == pytest.approx(0, abs=1e-12)
    assert np.isfinite(fit_demand([market._replace(log_share=random.normal(size=101))])[0].objective)


@pytest.mark.parametrize("beta", [0.0, 0.2, 1.5])
def test_years_share_beta_and_keep_their_own_level_and_location(beta):
    random, markets, levels = np.random.default_rng(1), [], []
    for size, centre in ((300, -1.0), (150, 4.0), (220, 0.5)):
        y, log_shock = random.normal(centre, 1.0, size), random.normal(-1.5, 0.3, size)
        shares, log_slope, _ = CoPaTh(level=np.zeros(size), beta=beta, centre=centre, log_shock=log_shock)(y)
        rank, levels = (log_shock.argsort().argsort() + 1) / size, [*levels, -log_total(shares)[0]]
        markets.append(MarketData(shares + levels[-1], y, np.exp(-log_slope), rank, np.zeros((size, 0))))
    fits = fit_demand(markets)
    assert [fit.beta for fit in fits] == pytest.approx([beta] * 3, abs=3e-3)
    assert [fit.centre for fit in fits] == pytest.approx([-1.0, 4.0, 0.5], abs=0.02)
    assert [fit.delta for fit in fits] == pytest.approx(levels, abs=0.02)


def test_beta_can_come_from_some_firms_and_the_level_from_all():
    random = np.random.default_rng(2)
    y, log_shock = random.normal(size=400), random.normal(-1.5, 0.3, 400)
    shares, log_slope, _ = CoPaTh(level=np.zeros(400), beta=0.2, centre=0.0, log_shock=log_shock)(y)
    rank, trusted = (log_shock.argsort().argsort() + 1) / 400, np.arange(400) < 300
    rank[~trusted] = (y[~trusted].argsort().argsort() + 1) / 100  # wrong, and in a way that pulls β down
    market = MarketData(shares - log_total(shares)[0], y, np.exp(-log_slope), rank, np.zeros((400, 0)))
    assert fit_demand([market])[0].beta < 0.17
    (fit,) = fit_demand([market], [market.only(trusted)])
    assert [fit.beta, fit.delta] == pytest.approx([0.2, -log_total(shares)[0]], abs=0.01)


def test_a_shifter_that_does_not_vary_in_a_year_changes_nothing():
    random = np.random.default_rng(3)
    y, markup, share = random.normal(size=80), random.uniform(1.1, 2, 80), random.normal(size=80)
    market = MarketData(share - log_total(share)[0], y, markup, random.uniform(size=80), np.zeros((80, 0)))
    assert fit_demand([market._replace(shifter=np.zeros((80, 1)))])[0].objective == fit_demand([market])[0].objective
