"""Charts of the evidence behind each specification test of the revenue estimator."""

import numpy as np
import plotly.graph_objects as go

from revprod_engine.charts.theme import BLUE, add_level, canvas
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.methods.revenue.specification_tests.specification import Comparison, Finding

BINS = 20
RANK, OUTPUT = "Demand shock rank, net of controls", "Output net of materials and controls"
AXES = {
    "memory": ("Lagged log materials share, net of controls", RANK),
    "input_mix": ("Rank predicted by past capital and labor", RANK),
    "timing": ("Rank predicted by current capital and labor", RANK),
    "input_lags": ("Output predicted by capital and labor two years earlier", OUTPUT),
    "tfp_lags": ("Output predicted by TFP two years earlier", OUTPUT),
    "shifter": ("Rank predicted by lags of the demand shifter", RANK),
    "prices": ("Growth of the recorded price", "Growth of the recovered price"),
}
READINGS = {
    "weak_instruments": "With strong instruments, the F statistic lies well above the threshold.",
    "overidentification": "If the model holds, the p-value should lie above the significance level.",
    "separability": "Bars are 95% intervals. Under a separable technology, the effects are 0.",
}
_POINTS = {"mode": "markers", "marker": {"color": BLUE, "size": 9}, "showlegend": False}


def evidence(result: RevenueResult, name: str) -> tuple[go.Figure, str]:
    """Return the chart of a test that has a p-value, and a caption that says how to read it."""
    finding = result._derived.assessment.findings[name]
    assert isinstance(finding, Finding)
    if isinstance(finding.evidence, Comparison):
        labels, values, errors, axis = finding.evidence
        bars = {"type": "data", "array": 1.96 * np.array(errors)}
        figure = canvas(axis, "", 110 + 50 * len(labels)).add_scatter(x=values, y=labels, error_x=bars, **_POINTS)
        figure.update_yaxes(autorange="reversed")
        return figure, READINGS.get(
            name, "Bars are 95% intervals. If the model holds, the two values in each pair are equal."
        )
    x, y = finding.evidence
    groups = np.array_split(np.argsort(x, kind="stable"), BINS)
    means = [[values[rows].mean() for rows in groups] for values in (x, y)]
    bars = {"type": "data", "array": [1.96 * y[rows].std() / np.sqrt(len(rows)) for rows in groups]}
    figure = canvas(*AXES[name], 320).add_scatter(x=means[0], y=means[1], error_y=bars, **_POINTS)
    expected = "rise one for one" if name == "prices" else "lie on the dotted line"
    caption = f"Each point is the mean of a twentieth of the firm-years. If the model holds, the points {expected}."
    return add_level(figure, y=0), caption
