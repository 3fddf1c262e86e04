import numpy as np
import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.charts import firms, panel
from revprod_engine.methods.revenue.report import welfare
from revprod_engine.methods.revenue.report.figures import (
    control_function,
    demand_curves,
    firm_summary,
    revenue_fit,
    revenue_function,
    shock_ranks,
)
from revprod_engine.report import tables
from revprod_engine.simulation.truth import accuracy, align_truth


@pytest.fixture(scope="module")
def simulation():
    return rp.simulate("copath", seed=2)


@pytest.fixture(scope="module")
def result(simulation):
    return rp.RevenueModel(trim=0).fit(simulation.panel)


def test_every_figure_has_data_and_labeled_axes(simulation, result):
    truth = align_truth(result.firms, simulation.truth)
    figures = [
        panel.firms_by_year(simulation.panel, result.model.windows(simulation.panel)),
        panel.revenue_against_materials(simulation.panel),
        firms.scatter(result.firms, "tfp", "markup"),
        firms.distribution(result.firms, "tfp", truth),
        firms.against_truth(result.firms, "markup", truth),
        revenue_function(result, net=True),
        control_function(result),
        shock_ranks(result),
        revenue_fit(result),
        demand_curves(result, "log_price"),
        welfare.reallocation(result.welfare("observed").firms, "observed", "share"),
        welfare.by_scale(result.welfare_by_scale(), 1.0),
    ]
    for figure in figures:
        assert figure.layout.xaxis.title.text and figure.layout.yaxis.title.text
        assert all(np.isfinite(trace.y).any() for trace in figure.data)


def test_a_large_cloud_uses_webgl_and_a_histogram_sends_only_counts():
    values = np.random.default_rng(0).normal(size=100_000)
    frame = pd.DataFrame({"firm": "<b>&", "tfp": values, "markup": values})
    (cloud,) = firms.scatter(frame, "tfp", "markup").data
    (bars,) = firms.distribution(frame, "tfp").data
    assert (cloud.type, len(cloud.x), cloud.text[0]) == ("scattergl", 100_000, "&lt;b&gt;&amp;")
    assert len(bars.y) < 100 and bars.y.sum() == 100_000


def test_consumers_gain_is_minus_the_compensating_variation():
    (bars,) = welfare.gains({"observed": {"cv": -20, "profit_change": -15, "overall": 5}}).data
    assert dict(zip(bars.x, bars.y, strict=True)) == {"Consumers": 20, "Firms": -15, "Net": 5}


def test_the_truth_lines_up_with_the_estimates_in_any_order(simulation, result):
    truth = align_truth(result.firms, simulation.truth.sample(frac=1, random_state=0))
    correlation, error = accuracy(result.firms["tfp"], truth["tfp"])
    assert correlation > 0.85 and error < 0.05
    assert truth["tfp"].mean() == pytest.approx(0)
    assert np.allclose(truth["log_output"] + truth["log_price"], result.firms["log_revenue"])


def test_the_parameter_table_sets_the_truth_beside_the_estimate(simulation, result):
    row = tables.parameters(result, simulation.statistics(result.year)).iloc[0]
    assert (row["Parameter"], row["Truth"]) == ("Materials elasticity (θm)", 0.4)
    assert row["Error"] == pytest.approx(result.params["materials"] - 0.4)


def test_the_industry_markup_is_revenue_over_cost():
    frame = pd.DataFrame({"log_revenue": np.log([10.0, 30.0]), "markup": [1.0, 2.0], "tfp": [0.0, 1.0]})
    assert firm_summary(frame)["weighted_markup"] == pytest.approx(40 / (10 + 15))
