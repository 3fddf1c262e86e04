"""The lesson on why revenue is not output: one firm grows, and moves down its demand curve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.lessons.dial import Dial
from revprod_engine.welfare.shares import CoPaTh

DIALS = {
    "growth": Dial("Growth of all inputs", "Only this firm grows; its rivals do not change.", 10, 100, 10, 60, "%d%%"),
    "markup": Dial("Markup (μ)", "Price over marginal cost, before the firm grows.", 1.1, 2.5, 0.1, 1.5, "%.1f"),
    "curvature": Dial(
        "Demand curvature (β)",
        "How fast the markup rises with output. At 0 it is constant.",
        0.0,
        2.0,
        0.2,
        0.2,
        "%.1f",
    ),
}


@dataclass(frozen=True, eq=False)
class Expansion:
    path: pd.DataFrame  # changes in output, revenue and price, in %, as the firm grows

    @property
    def end(self) -> pd.Series:
        """The changes once the firm has finished growing."""
        return self.path.T[self.path["output"].idxmax()]

    @property
    def apparent_scale(self) -> float:
        """The elasticity of revenue with respect to all inputs, over the whole expansion."""
        end = np.log1p(self.end / 100)
        return float(end["revenue"] / end["output"])

    @property
    def answer(self) -> str:
        end = self.end
        return (
            f"**Because selling more requires a lower price.** The firm makes **{end['output']:.0f}%** more "
            f"but must cut its price by **{-end['price']:.1f}%**, so revenue rises by only **{end['revenue']:.1f}%**. "
            f"Treating revenue as output gives returns to scale of **{self.apparent_scale:.2f}**, although "
            "the true value is 1."
        )


def expand(growth: float, markup: float, curvature: float) -> Expansion:
    """Return the path of one small firm as its inputs grow.

    Under constant returns, output grows as the inputs do. The firm is too small to affect the market's index.
    """
    output = np.log1p(np.linspace(0, growth / 100, 41))
    demand = CoPaTh.with_markups(curvature, 0.0, 0.0, np.zeros(1), np.array([markup]))
    revenue = demand(output[:, None])[0][:, 0]
    logs = {"output": output, "revenue": revenue, "price": revenue - output}
    return Expansion(pd.DataFrame({name: 100 * np.expm1(change) for name, change in logs.items()}))
