"""Each warning of the quantile models appears on a panel that has its fault, and not on a sound one."""

import numpy as np
import pytest

import revprod_engine as rp
from tests.report.reading import notes_on

PROXY = rp.QuantileProxyModel(quantiles=(0.25, 0.5, 0.75))
LATENT = rp.LatentQuantileModel(iterations=16, burn_in=10, sweeps=2)


@pytest.fixture(scope="module")
def proxy_table():
    return rp.simulate("quantile-proxy", firms=200, seed=0).table


@pytest.fixture(scope="module")
def latent_table():
    return rp.simulate("latent-quantile", firms=200, years=5, seed=0).table


def fit(model, table):
    return model.fit(rp.read_panel(table, logs=False))


def naming(result, name):
    return [note for note in notes_on(result, "elasticities") if name in note.cause]


def test_thin_tails_at_either_end(proxy_table):
    """Of 2,000 rows, 20 lie beyond each outer quantile, and three coefficients need 30."""
    result = fit(PROXY.replace(quantiles=(0.01, 0.5, 0.99)), proxy_table)
    assert notes_on(result, "elasticities", "30", "0.01", "0.99") and not notes_on(result, "elasticities", "0.5")


def test_a_negative_elasticity_at_the_mean_and_at_each_quantile(proxy_table):
    result = fit(PROXY, proxy_table.assign(labor=1 / proxy_table["labor"]))
    assert notes_on(result, "elasticities", f"{result.params['labor']:.3f}")
    assert notes_on(result, "elasticities", "0.25", "0.5", "0.75")
    assert not naming(fit(PROXY, proxy_table), "labor")


@pytest.mark.parametrize(("zeros", "warned"), [(0.4, False), (0.6, True)])
def test_investment_that_is_mostly_zero(latent_table, zeros, warned):
    rate = latent_table["investment_rate"]
    result = fit(LATENT, latent_table.assign(investment_rate=(rate - rate.quantile(zeros)).clip(0)))
    assert bool(notes_on(result, "elasticities", f"{zeros:.0%}")) == warned


@pytest.mark.parametrize(("spread", "warned"), [(0, False), (8, True)])
def test_productivity_that_acts_as_a_firm_effect(latent_table, spread, warned):
    effect = np.exp(np.random.default_rng(0).normal(0, spread, 200))[latent_table["firm"] - 1]
    table = latent_table.assign(**{name: latent_table[name] * effect for name in ("materials", "labor")})
    result = fit(LATENT, table.assign(revenue=table["revenue"] * effect**1.5))
    assert bool(notes_on(result, "elasticities", f"{result.params['rho']:.2f}")) == warned


@pytest.mark.parametrize(("years", "warned"), [(3, True), (4, False)])
def test_a_panel_too_short_to_identify_the_latent_model(latent_table, years, warned):
    result = fit(LATENT, latent_table[latent_table["year"] <= years])
    assert bool(notes_on(result, "elasticities", f"{years}", "4")) == warned


def test_a_negative_average_elasticity(latent_table):
    assert naming(fit(LATENT, latent_table.assign(labor=1 / latent_table["labor"])), "labor")
    assert not naming(fit(LATENT, latent_table), "labor")


def test_too_few_investing_rows_for_powells_regression(latent_table):
    """With so few, the quantiles of investment cross too."""
    model, table = LATENT.replace(censoring="powell"), latent_table.query("firm <= 40")
    rate = table["investment_rate"]
    result = fit(model, table.assign(investment_rate=(rate - rate.quantile(0.48)).clip(0)))
    assert naming(result, "Powell") and not naming(fit(LATENT, latent_table), "Powell")
    assert notes_on(result, "elasticities", f"{result.diagnostics['crossed_investment']:.0%}", level="info")
