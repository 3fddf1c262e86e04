import numpy as np
import pytest
from numpy.testing import assert_allclose

import revprod_engine as rp


def rows_of(design, **parameters):
    sim = rp.simulate(design, seed=2, **parameters)
    return sim.panel.data.merge(sim.truth, on=["firm", "year"], validate="1:1")


def test_value_added_follows_its_technology_and_labor_is_optimal():
    rows = rows_of("value-added", curvature=0.1, markup=1.4, noise_sd=0)
    gap = rows.eval("(labor - 3.5) - (capital - 8.5)")
    assert np.ptp(rows.eval("value_added - 0.6 * labor - 0.4 * capital - tfp") - 0.05 * gap**2) < 1e-10
    assert_allclose((0.6 + 0.1 * gap) / np.exp(rows.eval("wage + labor - value_added")), 1.4)


def test_exit_is_for_good_and_takes_the_less_productive():
    everyone, stayers = rows_of("value-added"), rows_of("value-added", exit_rate=0.3)
    years = stayers.groupby("firm")["year"]
    assert (years.max() == years.size()).all()
    assert (stayers["year"] == 2).sum() == 350
    assert stayers.query("year == 6")["omega"].mean() > everyone.query("year == 6")["omega"].mean() + 0.05


def test_gross_output_follows_its_technology_and_firms_minimize_cost():
    rows = rows_of("gross-output", markup=1.3, noise_sd=0)
    assert np.ptp(rows.eval("quantity - 0.5 * materials - 0.2 * capital - 0.3 * labor - tfp")) < 1e-10
    assert_allclose(0.5 / np.exp(rows["materials"] - rows["revenue"]), 1.3)
    assert_allclose(np.exp(rows.eval("wage + labor - capital")) / 0.1, 0.3 / 0.2)


def test_a_negative_labor_elasticity_is_refused():
    with pytest.raises(rp.RevprodError, match=r"translog term.*curvature"):
        rp.simulate("value-added", curvature=0.2, labor_sd=2)
