"""Elasticities from other variation than step 2's, for data that break one of its assumptions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.methods.revenue.estimates import Estimates
from revprod_engine.methods.revenue.rescaling import with_elasticities
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.specification_tests import ratios
from revprod_engine.methods.revenue.specification_tests.lagged_sample import LaggedSample, UnavailableTestError
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.panel import Panel


class Correction(NamedTuple):
    estimate: Callable[[LaggedSample], Floats]  # of (θk, θl)/θm
    name: str
    assumption: str


CORRECTIONS = {
    "noise": Correction(
        ratios.without_noise,
        "the noise correction",
        "changes in capital and labor that reverse within a year are errors, and not real",
    ),
    "investment": Correction(
        ratios.with_investment, "the investment instrument", "errors in investment are unrelated to those in capital"
    ),
    "share": Correction(
        lambda data: ratios.share_regression(data)[0].value,
        "the share regression",
        "markups are close enough to their mean for revenue to be linear in output",
    ),
    "wage_bill": Correction(
        ratios.with_wage_bill, "the wage bill correction", "firms pay labor its marginal revenue product on average"
    ),
    "cost_shares": Correction(
        ratios.from_costs, "the cost shares correction", "firms minimize cost on average, and capital's cost is right"
    ),
}


def corrected(estimates: Estimates, panel: Panel, settings: RevenueSettings) -> Estimates:
    """Steps 1 to 3 with the elasticities of the chosen correction, and a note that says what was done."""
    if (kind := settings.correction) == "none":
        return estimates
    data = LaggedSample.of(panel, settings, estimates)
    correction = CORRECTIONS[kind]
    try:
        if not data.settings.fit_kind.common_technology:
            raise UnavailableTestError("one technology for all the years that are estimated")
        data.require_cobb_douglas()
        found = correction.estimate(data)
    except UnavailableTestError as lack:
        raise RevprodError(
            f"{correction.name.capitalize()} needs {lack}. Choose another correction, or none."
        ) from None
    if np.isnan(materials := ratios.materials_elasticity(found, settings.returns_to_scale)):
        raise RevprodError(f"{correction.name.capitalize()} gives no positive materials elasticity here. Use none.")
    cause = (
        f"The elasticities are from {correction.name}, which takes that of materials from {data.elasticity:.3f} to "
        f"{materials:.3f}. It assumes that {correction.assumption}."
    )
    if kind == "investment":
        built = "the next" if ratios.investment_lag(data) else "that"
        cause += f" A year's investment is taken to build {built} year's capital, which fits these data better."
    remedy = "Markups, TFP, demand and welfare follow them; ρ is the uncorrected fit's."
    notes = (*estimates.notes, Note("elasticities", cause, remedy, "info", "correction_applied"))
    return with_elasticities(estimates, panel, materials * np.append(1, found))._replace(notes=notes)
