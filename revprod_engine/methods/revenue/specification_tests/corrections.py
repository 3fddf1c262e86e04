"""Corrections for data that violate an assumption of step 2. Each identifies the elasticities in another way."""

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
    """An alternative estimator of the elasticities, with its name and its identifying assumption in words."""

    estimate: Callable[[LaggedSample], Floats]  # returns the ratios (θk, θl)/θm
    name: str
    assumption: str


CORRECTIONS = {
    "noise": Correction(
        ratios.without_noise,
        "the measurement error correction",
        "changes in capital and labor that reverse within a year are serially uncorrelated measurement error",
    ),
    "investment": Correction(
        ratios.with_investment,
        "the investment instrument",
        "measurement error in investment is uncorrelated with measurement error in capital",
    ),
    "share": Correction(
        lambda data: ratios.share_regression(data)[0].value,
        "the share regression",
        "markups are close enough to their mean for log revenue to be linear in log output",
    ),
    "wage_bill": Correction(
        ratios.with_wage_bill, "the wage bill correction", "firms pay labor its marginal revenue product on average"
    ),
    "cost_shares": Correction(
        ratios.from_costs,
        "the cost shares correction",
        "firms minimize cost on average, and that the cost of capital is measured correctly",
    ),
}


def corrected(estimates: Estimates, panel: Panel, settings: RevenueSettings) -> Estimates:
    """Return the estimates of steps 1 to 3 under the chosen correction, with a note that says what was done."""
    if (kind := settings.correction) == "none":
        return estimates
    data = LaggedSample.of(panel, settings, estimates)
    correction = CORRECTIONS[kind]
    try:
        if not data.settings.fit_kind.common_technology:
            raise UnavailableTestError("a common technology for all the years that are estimated")
        data.require_cobb_douglas()
        elasticity_ratios = correction.estimate(data)
    except UnavailableTestError as lack:
        raise RevprodError(
            f"{correction.name.capitalize()} needs {lack}. Choose another correction, or none."
        ) from None
    if np.isnan(materials := ratios.materials_elasticity(elasticity_ratios, settings.returns_to_scale)):
        raise RevprodError(
            f"{correction.name.capitalize()} does not give a positive materials elasticity on these data. "
            "Estimate without a correction (correction='none')."
        )
    cause = (
        f"The elasticities are from {correction.name}, which changes the materials elasticity from "
        f"{data.elasticity:.3f} to {materials:.3f}. It assumes that {correction.assumption}."
    )
    if kind == "investment":
        built = "the next" if ratios.investment_lag(data) else "that"
        cause += f" A year's investment is assumed to add to {built} year's capital, which fits these data better."
    remedy = (
        "Markups, TFP, demand and welfare use the corrected elasticities. The persistence of TFP (ρ) is not corrected."
    )
    notes = (*estimates.notes, Note("elasticities", cause, remedy, "info", "correction_applied"))
    return with_elasticities(estimates, panel, materials * np.append(1, elasticity_ratios))._replace(notes=notes)
