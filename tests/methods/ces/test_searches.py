"""Both steps find the minima that a dense grid finds, and doubtful solutions get a warning."""

import numpy as np
import pytest

import revprod_engine as rp
from revprod_engine.methods.ces.data import Observed
from revprod_engine.methods.ces.scale import Aggregate, scale_moments
from tests.report.reading import notes_on


def small(seed, **parameters):
    return rp.simulate("ces", seed=seed, firms=100, years=5, **parameters)


def causes(result):
    return " ".join(note.cause for note in notes_on(result, "elasticities"))


def test_a_minimum_for_sigma_in_the_first_cell_of_the_grid_is_found():
    result = rp.CESModel().fit(small(42, sigma=0.12).panel)
    assert result.tables.criterion["criterion"].iloc[:3].is_monotonic_increasing
    assert result.params["sigma"] == pytest.approx(0.12, abs=0.06)


@pytest.mark.slow
def test_a_false_sigma_is_flagged_when_the_true_one_is_at_the_end_of_the_range():
    results = [rp.CESModel().fit(small(seed, sigma=0.1, kappa=0.6).panel) for seed in range(12)]
    false = [each for each in results if each.params["sigma"] > 1]
    assert false and all("spurious solution" in " ".join(map(str, each.notes)) for each in false)


def test_common_trends_do_not_change_which_sigma_is_chosen():
    """Wages and labor-augmenting productivity trend up. The moments ignore that, and so must the choice."""
    table = rp.simulate("ces", seed=1, kappa=0.6).table
    wage, productivity = 0.08 * table["year"], 0.2 * table["year"]
    labor = table["labor"] * np.exp(-0.695 * wage - 0.305 * productivity)
    plain, trending = (
        rp.CESModel().fit(rp.read_panel(each, logs=False))
        for each in (table, table.assign(wage=table["wage"] * np.exp(wage), labor=labor))
    )
    assert trending.statistics()["sigma_ols"] > trending.candidates["sigma"].mean()
    assert trending.params["sigma"] == pytest.approx(plain.params["sigma"]) == pytest.approx(0.695, abs=0.04)


@pytest.mark.slow
def test_step_2_is_not_beaten_by_a_dense_grid_and_names_its_rival():
    panel = small(15, sigma=0.12).panel
    result, data = rp.CESModel(law_degree=3).fit(panel), Observed.select(panel)
    moments = scale_moments(data, Aggregate(data, result.params["sigma"]), 3, False)
    grid = [np.array([nu, weight]) for nu in np.linspace(0.7, 1.5, 33) for weight in np.geomspace(0.001, 0.2, 30)]
    weight = moments.weight(moments.search(min(grid, key=lambda x: moments.at(x).value)))
    assert result.diagnostics["scale_j"] <= min(moments.at(x, weight).value for x in grid)
    assert "second solution" in causes(result)
    assert result.redraw(panel).params["nu"] == pytest.approx(result.params["nu"], abs=0.02)


@pytest.mark.parametrize(("nu", "count"), [(0.5, 1), (0.933, 0), (1.45, 1)])
@pytest.mark.slow_after_first
def test_implausible_returns_to_scale(nu, count):
    assert causes(rp.CESModel().fit(rp.simulate("ces", seed=1, nu=nu).panel)).count("Returns to scale") == count
