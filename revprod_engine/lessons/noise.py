"""The lesson on how measurement error in capital and labor is mistaken for market power."""

from dataclasses import dataclass
from functools import cache

import pandas as pd

from revprod_engine.lessons.dial import Dial
from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.simulation.design import simulate

DIALS = {
    "error": Dial("Error in capital and labor (s.d.)", "In logs: 0.3 is an error of about 30%.", 0.0, 0.4, 0.1, 0.3),
    "lasting": Dial(
        "Persistence of the error", "The error's autocorrelation. At 0 it is serially uncorrelated.", 0.0, 0.8, 0.4, 0.0
    ),
}


@dataclass(frozen=True, eq=False)
class Mismeasured:
    error: float
    lasting: float
    firms: pd.DataFrame  # of the last year, with markup and markup_true
    corrected: float  # the median markup with the correction for measurement error (correction="noise")

    @property
    def answer(self) -> str:
        found, truth = self.firms["markup"].median(), self.firms["markup_true"].median()
        comparison = f"the median markup comes out at **{found:.2f}** against a true **{truth:.2f}**"
        if not self.error:
            return (
                f"**Without measurement error there is no bias:** {comparison}. Adding error changes the "
                "estimate, but no firm's true markup."
            )
        reason = "removes only serially uncorrelated error" if self.lasting else "removes serially uncorrelated error"
        return (
            "**Measurement error lowers the capital and labor elasticities, which raises the materials elasticity:** "
            f"{comparison}. The correction, which {reason}, gives **{self.corrected:.2f}**."
        )


@cache
def mismeasure(error: float, lasting: float) -> Mismeasured:
    errors = {f"{name}_error": error for name in ("capital", "labor")}
    errors |= {f"{name}_persistence": lasting for name in errors}
    simulation = simulate("realistic", seed=1, **errors)
    result = RevenueModel(year="joint", preset="auto").fit(simulation.panel)
    firms = result.in_year(result.year).firms.merge(simulation.truth, on=["firm", "year"], suffixes=("", "_true"))
    corrected = RevenueModel.from_dict(result.settings_used.to_dict() | {"correction": "noise"}).fit(simulation.panel)
    return Mismeasured(error, lasting, firms, float(corrected.in_year(result.year).firms["markup"].median()))
