"""How noisy inputs pass for market power: the same firms, with errors added to their records of capital and labor."""

from dataclasses import dataclass
from functools import cache

import pandas as pd

from revprod_engine.lessons.dial import Dial
from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.simulation.design import simulate

DIALS = {
    "error": Dial("Error in capital and labor (s.d.)", "In logs: 0.3 is an error of about 30%.", 0.0, 0.4, 0.1, 0.3),
    "lasting": Dial("Persistence of the error", "At 0 each year's error is new; at 0.8 it lasts.", 0.0, 0.8, 0.4, 0.0),
}


@dataclass(frozen=True, eq=False)
class Mismeasured:
    error: float
    lasting: float
    firms: pd.DataFrame  # of the last year, with markup and markup_true
    corrected: float  # the median markup under the noise correction

    @property
    def answer(self) -> str:
        found, truth = self.firms["markup"].median(), self.firms["markup_true"].median()
        figures = f"the median markup comes out at **{found:.2f}** against a true **{truth:.2f}**"
        if not self.error:
            return f"**With exact records, they do not:** {figures}. Add some error, and no firm's price changes."
        mends = "because it can see only errors that pass" if self.lasting else "since errors that pass can be measured"
        return (
            f"**Errors make capital and labor seem to matter less, so materials get the credit:** {figures}. "
            f"The noise correction gives **{self.corrected:.2f}**, {mends}."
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
