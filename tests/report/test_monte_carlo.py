"""The table and charts of a Monte Carlo experiment, and experiments on true quantities."""

import numpy as np
import pytest

import revprod_engine as rp
from revprod_engine.cli import main


def test_only_a_model_that_asks_for_quantities_sees_them():
    studies = {
        output: rp.monte_carlo(rp.OLSModel(output=output), "copath", reps=2, firms=80)
        for output in ("quantity", "auto")
    }
    simulation = rp.simulate("copath", firms=80, seed=studies["auto"].seeds[1])
    rows = simulation.panel.data.merge(simulation.truth, on=["firm", "year"])
    table = np.exp(rows[["materials", "capital", "labor"]]).assign(firm=rows["firm"], year=rows["year"])
    on_quantity = rp.OLSModel().fit(rp.read_panel(table.assign(revenue=np.exp(rows["log_output"]))))
    for output, direct in (("quantity", on_quantity), ("auto", rp.OLSModel().fit(simulation.panel))):
        assert studies[output].estimates.loc[1, "materials"] == pytest.approx(direct.params["materials"])
    assert abs(studies["auto"].estimates["materials"] - studies["quantity"].estimates["materials"]).min() > 0.01


def test_plot_draws_each_estimate_and_the_firms_of_twenty_panels():
    study = rp.monte_carlo(rp.OLSModel(), "value-added", reps=22, firms=30, years=3)
    figures = rp.plot(study)
    bars, truth = figures["Labor elasticity (θl)"].data
    assert sum(bars.y) == 22 and truth.x[0] == pytest.approx(0.6)
    assert np.average(bars.x, weights=bars.y) == pytest.approx(study.estimates["labor"].mean(), abs=0.01)
    points = next(figure for title, figure in figures.items() if title.endswith("against the truth")).data[0]
    assert len(points.x) == 20 * 30 * 3
    np.testing.assert_allclose(points.x, study.firms["tfp_true"], atol=1e-6)
    table = rp.paper_table(study).frame.set_index("Statistic")
    assert table.loc["Labor elasticity (θl)", "Bias"] == pytest.approx(study.estimates["labor"].mean() - 0.6)


@pytest.mark.slow
def test_the_command_writes_the_pictures(tmp_path, capsys):
    flags = ["montecarlo", "copath", "--model", "ols", "--output", "quantity", "--reps", "2", "--out", str(tmp_path)]
    assert main(flags) == main(flags) == 0
    assert "Truth, 0.4" in (tmp_path / "figure_1.svg").read_text(encoding="utf-8")
    assert "toprule" in (tmp_path / "summary.tex").read_text(encoding="utf-8")


def test_a_result_has_the_papers_figures_4_and_5(copath_result):
    figures = copath_result.figures()
    firms = copath_result.firms.dropna(subset="fitted_revenue")
    np.testing.assert_allclose(figures["Observed against fitted revenue"].data[0].y, firms["log_revenue"], rtol=1e-6)
    np.testing.assert_allclose(figures["The two rankings of demand shocks"].data[0].y, firms["demand_rank"], atol=1e-6)
