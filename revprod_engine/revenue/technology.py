"""Step 3: elasticities, markups and TFP."""

from dataclasses import dataclass

import numpy as np

from revprod_engine.arrays import Floats
from revprod_engine.errors import RevprodError
from revprod_engine.revenue.control import Control
from revprod_engine.revenue.ranks import Ranks
from revprod_engine.revenue.window import Window


@dataclass(frozen=True)
class Technology:
    elasticities: Floats  # materials, capital, labor
    tfp: Floats  # (n,), with mean zero
    markup: Floats  # (n,)
    log_output: Floats  # (n,)
    share_flat: float  # of firms whose ∂φ/∂m does not exceed their materials share


def recover_technology(window: Window, ranks: Ranks, control: Control, returns_to_scale: float) -> Technology:
    """The first-order condition for materials gives θm = s·∂λ/∂m ÷ (∂φ/∂m - s) at every firm."""
    materials, share = window.materials[0], window.share
    excess = ranks.revenue_function(materials, ranks.rank, 1) - share
    terms = control.function(materials, ranks.rank, 1) * share / np.where(excess == 0, 1e-300, excess)
    unscaled = np.append(np.median(terms), control.fixed_inputs)
    share_flat = float(np.mean(excess <= 0))
    if not unscaled.sum() > 0:
        raise RevprodError(
            f"The elasticities of {window.year} do not sum to a positive number, so no returns to scale can set their "
            f"scale. Revenue rises with materials by less than the materials share at {share_flat:.0%} of firms. "
            "Check the columns and their units, or try fewer knots or another year."
        )
    scale = unscaled.sum() / returns_to_scale
    elasticities = unscaled / scale
    tfp = (control.function(materials, ranks.rank) - window.fixed_inputs[0] @ control.fixed_inputs) / scale
    tfp -= tfp.mean()
    log_output = elasticities[0] * materials + window.fixed_inputs[0] @ elasticities[1:] + tfp
    return Technology(elasticities, tfp, elasticities[0] / share, log_output, share_flat)
