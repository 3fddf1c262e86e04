"""The lesson on how the assumed returns to scale affect markups: one panel, estimated under different assumptions."""

from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from revprod_engine.lessons.dial import Dial
from revprod_engine.lessons.industry import beside_truth, estimated
from revprod_engine.methods.revenue.designs.copath import CoPaThDesign

DIALS = {
    "assumed": Dial("Returns to scale that you assume", "The estimator's sum of elasticities.", 0.7, 1.3, 0.05, 1.2),
    "true": Dial("True returns to scale", "The simulated firms' sum of elasticities.", 0.8, 1.2, 0.05, 1.0),
}


@dataclass(frozen=True, eq=False)
class Rescaling:
    assumed: float
    true: float
    firms: pd.DataFrame  # with markup and markup_true

    @property
    def answer(self) -> str:
        found, truth = self.firms["markup"].median(), self.firms["markup_true"].median()
        low, error = int((self.firms["markup"] <= 1).sum()), self.assumed / self.true - 1
        verdict = f"{abs(error):.0%} too {'high' if error > 0 else 'low'}" if abs(error) > 1e-9 else "right"
        below = f", and {low} of {len(self.firms)} firms seem to price at or below marginal cost" if low > 1 else ""
        return (
            f"**The assumed returns to scale multiply every markup.** Your assumption of {self.assumed:.2f} "
            f"is **{verdict}**: the median markup comes out at **{found:.2f}** against a true **{truth:.2f}**{below}. "
            "Revenue identifies only the ratios of the elasticities, so it can rank firms' markups but "
            "cannot set their level."
        )


@lru_cache(maxsize=128)
def rescale(assumed: float, true: float) -> Rescaling:
    usual = CoPaThDesign()
    simulation, result = estimated(**{name: true * getattr(usual, name) for name in ("materials", "capital", "labor")})
    return Rescaling(assumed, true, beside_truth(simulation, result.with_returns_to_scale(assumed)))
