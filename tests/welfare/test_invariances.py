"""Welfare estimates that must agree with each other."""

import numpy as np
import pytest

import revprod_engine as rp


def test_two_taxes_that_give_the_same_allocation_give_the_same_surplus(copath_result):
    """With labor fixed, a 25% tax on materials and a 20% tax on revenue drive the same wedge."""
    on_materials = copath_result.policy(materials_tax=0.25)
    on_revenue = copath_result.policy(revenue_tax=0.2)
    assert on_materials.surplus == pytest.approx(on_revenue.surplus) and on_revenue.surplus < 0


@pytest.mark.parametrize("labor_response", [0, 0.5])
def test_dispersion_costs_nothing_if_markups_are_nearly_equal(labor_response):
    panel = rp.simulate("copath", seed=1, firms=300, shock_range=0.03).panel
    result = rp.RevenueModel(trim=0, quantiles=20, labor_response=labor_response).fit(panel)
    split = result.welfare_split()
    assert np.std(result.firms["markup"]) < 0.02
    assert abs(split["dispersion"]) < 0.02 * split["common_markup"]
