"""Steps 1 and 2 have local optima: a note says so, and extra starts find better ones."""

import numpy as np
import pytest

import revprod_engine as rp
from tests.report.reading import notes_on

MODEL = rp.RevenueModel(trim=0)


@pytest.fixture(scope="module")
def bumpy():
    """Under so steep a demand curvature, most panels have several minima in step 1."""
    return rp.simulate("copath", seed=17, firms=300, beta=2.0, delta=-6.0)


def search_notes(result):
    return [note for note in notes_on(result, "elasticities", level="info") if "local optimum" in note.cause]


@pytest.mark.slow
def test_a_local_minimum_of_step_1_is_announced_and_extra_starts_leave_it(bumpy):
    quick, thorough = MODEL.fit(bumpy.panel), MODEL.replace(extra_starts=10).fit(bumpy.panel)
    gains = (quick.diagnostics - thorough.diagnostics)[["ranks_objective", "lagged_ranks_objective"]]
    assert gains.min() >= 0 and gains.max() > 1
    (note,) = search_notes(quick)
    assert "step 1" in note.cause and quick.converged and not search_notes(thorough)


@pytest.mark.slow
def test_extra_starts_raise_the_kernel_likelihood_whatever_the_order_ids_and_units():
    table, model = rp.simulate("copath", seed=0, firms=100).table, MODEL.replace(extra_starts=10)
    quick, thorough = (each.fit(rp.read_panel(table, logs=False)) for each in (MODEL, model))
    assert thorough.diagnostics["log_likelihood"] > quick.diagnostics["log_likelihood"] + 0.5

    other = table.assign(firm=1000 - table["firm"], **{name: 1000 * table[name] for name in ("revenue", "materials")})
    again = model.fit(rp.read_panel(other.sample(frac=1, random_state=0), logs=False))
    np.testing.assert_allclose(again.elasticities, thorough.elasticities, atol=1e-5)


def test_a_narrow_kernel_gets_a_note_on_local_optima_and_a_normal_density_does_not(copath):
    assert "step 2" in search_notes(MODEL.replace(density_multiple=0.2).fit(copath.panel))[0].cause
    assert not search_notes(MODEL.replace(density="normal").fit(copath.panel))
