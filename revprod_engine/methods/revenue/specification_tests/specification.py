"""Tests of what the revenue estimator assumes. Each is a regression on the fit's own output, clustered by firm."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from revprod_engine.core.checked import LEVEL
from revprod_engine.methods.revenue.endogenous.review import WEAK
from revprod_engine.methods.revenue.settings import PAPERS_TRIM
from revprod_engine.methods.revenue.shifters import demand_shifters
from revprod_engine.methods.revenue.specification_tests import ratios
from revprod_engine.methods.revenue.specification_tests.lagged_sample import (
    FEWEST_FIRMS,
    Controls,
    LaggedSample,
    UnavailableTestError,
)
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.clustered import Estimate
from revprod_engine.numerics.linear import least_squares, orthonormal, residualize, within

APPROXIMATION = 0.01  # the error in θm that the share regression may make on clean data, being a first-order one
USUAL_KAPPA = 0.2  # as far from 0 as the errors of step 1 take it on clean data
RATIO = "Elasticity of capital and labor ÷ that of materials"


class Comparison(NamedTuple):
    """Estimates that agree in pairs if the model holds."""

    labels: list[str]
    values: list[float]
    std_errors: list[float]
    of: str

    @classmethod
    def between(cls, estimates: dict[str, Estimate], of: str) -> "Comparison":
        values = [each.value.item() for each in estimates.values()]
        return cls(list(estimates), values, [float(np.linalg.norm(each.influence)) for each in estimates.values()], of)


class Finding(NamedTuple):
    statistic: float  # Wald's, the one that `detail` names, or the p-value of a test that was run with the fit
    p_value: float
    correlation: float  # partial, of the outcome with what should not predict it; NaN for a comparison
    evidence: tuple[Floats, Floats] | Comparison  # that predictor and the outcome, both net of the controls
    detail: str = ""  # a sentence with the statistic itself


def _excluded(
    controls: Controls, y: Floats, tested: Floats, *kept: Floats, one_sided: bool = False, allowed: float = 0.0
) -> Finding:
    """Whether the `tested` columns predict y, given the controls and the columns that are `kept`.

    A partial correlation of up to `allowed` is no fault.
    """
    x, count = np.column_stack([tested, *kept]), tested.shape[1]
    found, x = controls.regress(y, x)[:count], controls.net(x)
    others = orthonormal(x[:, count:])
    y, x = residualize(controls.net(y), others), residualize(x[:, :count], others)
    index = x[:, 0] if count == 1 else x @ least_squares(x, y)
    p_value = found.p_not_negative() if one_sided else found.p_zero(len(y) * allowed**2)
    return Finding(found.wald, p_value, float(np.corrcoef(index, y)[0, 1]), (index, y))


def _agreement(difference: Estimate, shown: Comparison, noncentrality: float = 0.0) -> Finding:
    """Wald's test that two estimates are equal."""
    return Finding(difference.wald, difference.p_zero(noncentrality), np.nan, shown)


def _by_input(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    """Each estimate's part for capital, and then each one's sum over the kinds of labor."""
    parts = {"Capital": slice(1), "Labor": slice(1, None)}
    return {
        f"{name}, {label}": each[part].sum()
        for name, part in parts.items()
        for label, each in estimates.items()
        if each[part].value.size
    }


def _instrument_lag(data: LaggedSample) -> tuple[int, Controls]:
    """The first lag that the demand shock has forgotten, and controls for size then."""
    if data.settings.instrument != "materials":
        raise UnavailableTestError("a demand shock that fades, which this instrument does not assume")
    lag = data.settings.shock_memory + 1
    return lag, data.cubic_in(data.at("materials", lag), lags=(0, lag))


def memory(data: LaggedSample) -> Finding:
    # One-sided, because trimming last year's share alone gives a slight correlation of the other sign.
    lag, controls = _instrument_lag(data)
    return _excluded(controls, data.at("demand_rank"), data.at("share", lag)[:, None], one_sided=True)


def input_mix(data: LaggedSample) -> Finding:
    lag, controls = _instrument_lag(data)
    # Trimming the years between ties the rank to its past, by a correlation of about the share that is trimmed.
    allowed = PAPERS_TRIM if isinstance(trim := data.settings.trim, str) else trim
    return _excluded(controls, data.at("demand_rank"), data.inputs(lag), allowed=allowed)


def timing(data: LaggedSample) -> Finding:
    past = [data.at(name, lag) for lag in range(2, data.settings.span) for name in ("share", "materials")]
    if data.settings.flexible_labor != "none":
        raise UnavailableTestError("labor that is set ahead, which this fit does not assume")
    return _excluded(data.last_year, data.at("demand_rank"), data.inputs(), data.inputs(1), *past)


def input_lags(data: LaggedSample) -> Finding:
    return _excluded(data.last_year, data.control(), data.inputs(2), data.inputs(), data.inputs(1))


def tfp_lags(data: LaggedSample) -> Finding:
    old = np.column_stack([data.at("materials", 2), data.at("share", 2)])
    return _excluded(data.last_year, data.control(), old, *(data.inputs(lag) for lag in range(3)))


def gap(data: LaggedSample) -> Finding:
    own, other = ratios.control_regression(data).sum(), ratios.share_regression(data)[0].sum()
    shown = Comparison.between({"From step 2": own, "From the share regression": other}, RATIO)
    allowed = APPROXIMATION * (1 + own.value.item()) ** 2  # θm is 1/(1 + the ratio)
    return _agreement(own - other, shown, allowed**2 / float(np.sum((own - other).influence ** 2)))


def common_factor(data: LaggedSample) -> Finding:
    data.require_cobb_douglas()
    now, last, rho = ratios.share_regression(data)
    implied = Estimate(-rho.value * now.value, -rho.value * now.influence - now.value * rho.influence)
    pairs = _by_input({"estimated": last, "implied by this year's": implied})
    return _agreement(last - implied, Comparison.between(pairs, "Coefficient of last year's input"))


def labor_cost(data: LaggedSample) -> Finding:
    paid, own = ratios.labor_cost_ratio(data), ratios.control_regression(data)[1:].sum()
    shown = Comparison.between({"From step 2": own, "From costs": paid}, "Elasticity of labor ÷ that of materials")
    return _agreement(paid - own, shown)


def stability(data: LaggedSample) -> Finding:
    if len(years := np.unique(data.year)) < 2:
        raise UnavailableTestError("one technology for several years, as in the joint fit")
    now, last, late = data.inputs(), data.inputs(1), (data.year >= years[len(years) // 2])[:, None]
    if min(late.sum(), (~late).sum()) < FEWEST_FIRMS:
        raise UnavailableTestError(f"at least {FEWEST_FIRMS} firms in each half of the years")
    found = data.last_year.regress(data.control(), np.hstack([~late * now, late * now, ~late * last, late * last]))
    size = now.shape[1]
    before, after = found[:size], found[size : 2 * size]
    pairs = _by_input({"earlier years": before, "later years": after})
    return _agreement(after - before, Comparison.between(pairs, "Elasticity ÷ that of materials"))


def prices(data: LaggedSample) -> Finding:
    """In growth, since firms' units differ. Deflated revenue takes every firm's price to grow alike."""
    if not (data.panel.has("output_price") or data.panel.has("quantity")):
        raise UnavailableTestError("firms' own prices or quantities")

    def observed(lag: int) -> Floats:
        if data.panel.has("output_price"):
            return data.at("output_price", lag)
        return data.at("revenue", lag) - data.at("quantity", lag)

    with np.errstate(invalid="ignore"):
        growth = np.column_stack([observed(0) - observed(1), data.at("log_price") - data.at("log_price", 1)])
    known = np.isfinite(growth).all(axis=1)
    if len(np.unique(data.cluster[known])) < FEWEST_FIRMS:
        raise UnavailableTestError(
            f"prices of {FEWEST_FIRMS} firms in two estimated years running, as in the joint fit"
        )
    seen, recovered = within(growth[known], data.year[known] - data.year[0]).T
    if seen.std() < 1e-6:
        raise UnavailableTestError("prices that differ between firms")
    gain = (seen**2 - (seen - recovered) ** 2)[:, None]
    found = Estimate.of(gain.mean(axis=0), (gain - gain.mean()) / len(gain), data.cluster[known])
    return Finding(found.wald, found.p_not_negative(), float(np.corrcoef(seen, recovered)[0, 1]), (seen, recovered))


def shifter(data: LaggedSample) -> Finding:
    """Step 1 makes the rank independent of this year's shifters. If they answer to it, their past then predicts it."""
    (lag, _), names = _instrument_lag(data), changing_shifters(data)
    controls = data.cubic_in(data.at("materials", lag), lags=(0,))
    past = controls.net(np.column_stack([data.at(name, back) for name in names for back in range(1, lag + 1)]))
    return _excluded(controls, data.at("demand_rank"), orthonormal(past) * np.sqrt(len(past)), allowed=0.02)


def changing_shifters(data: LaggedSample) -> list[str]:
    names = demand_shifters(data.panel, data.settings)
    return [name for name in names if np.sum(data.at(name) != data.at(name, 1)) >= FEWEST_FIRMS]


def kappa(data: LaggedSample) -> Finding:
    value, error = data.diagnostics[["kappa", "kappa_se"]]
    shown = Comparison(["Estimated", "In theory"], [value, 0.0], [error, 0.0], "Effect of size × demand on TFP (κ)")
    p_value = min(1.0, 2 * float(ndtr((USUAL_KAPPA - abs(value)) / error)))
    return Finding(value, p_value, np.nan, shown, f"κ is {value:.2f}, where the theory has 0.")


def instruments(data: LaggedSample) -> Finding:
    """The p-value is for instruments so strong that F falls below 10 in only 1% of samples."""
    strength = float(data.diagnostics.filter(["cragg_donald_f", "characteristic_f"]).min())
    shown = Comparison(["Estimated", "Weak below"], [strength, WEAK], [0.0, 0.0], "Cragg–Donald F")
    p_value = float(ndtr(np.sqrt(strength) - np.sqrt(WEAK) + ndtri(LEVEL)))
    return Finding(
        strength, p_value, np.nan, shown, f"The Cragg–Donald F is {strength:,.1f}, and below {WEAK:g} is weak."
    )


def overidentification(data: LaggedSample) -> Finding:
    if np.isnan(p_value := data.diagnostics["overidentification_p"]):
        raise UnavailableTestError("more instruments than parameters")
    shown = Comparison(["Estimated", "Rejected below"], [p_value, LEVEL], [0.0, 0.0], "p-value")
    return Finding(p_value, p_value, np.nan, shown)


def separability(data: LaggedSample) -> Finding:
    found, names = data.diagnostics, [name for name in ("capital", "labor") if f"mix_{name}" in data.diagnostics]
    values, errors = ([found[f"mix_{name}{end}"] for name in names] for end in ("", "_se"))
    labels, axis = [f"Materials ÷ {name}" for name in names], "Effect on the log materials elasticity; 0 if separable"
    return Finding(found["separability_p"], found["separability_p"], np.nan, Comparison(labels, values, errors, axis))


class Test(NamedTuple):
    run: Callable[[LaggedSample], Finding]
    question: str  # the model answers yes
    meaning: str  # of a rejection
    applies: Callable[[LaggedSample], object] = lambda data: True  # whether such a fit has this test at all


def _integrates(data: LaggedSample) -> bool:
    return data.settings.integrates


def _of_the_papers_step_2(run: Callable[[LaggedSample], Finding]) -> Callable[[LaggedSample], Finding]:
    def checked(data: LaggedSample) -> Finding:
        if data.settings.integrates:
            raise UnavailableTestError(
                "the usual model. For this one, the test of the spare instruments takes its place"
            )
        return run(data)

    return checked


TESTS = {
    "memory": Test(
        memory,
        "Do demand shocks fade as fast as assumed?",
        "Firms with a high markup keep it for longer than the demand shock is assumed to last.",
    ),
    "input_mix": Test(
        input_mix,
        "Is a firm's demand unrelated to its past mix of inputs?",
        "Past capital and labor predict a firm's markup, as they would if firms had different technologies.",
    ),
    "timing": Test(
        timing,
        "Are capital and labor set before the year's demand is known?",
        "Capital or labor moves with the same year's demand: labor may be flexible, or materials costly to adjust.",
    ),
    "input_lags": Test(
        _of_the_papers_step_2(input_lags),
        "Do older capital and labor add nothing to output?",
        "Capital and labor of two years ago still predict output, as they would if the inputs were noisily measured.",
    ),
    "tfp_lags": Test(
        _of_the_papers_step_2(tfp_lags),
        "Does last year's TFP sum up a firm's past?",
        "TFP depends on more than last year's, as it would if revenue or materials were noisily measured.",
    ),
    "gap": Test(
        _of_the_papers_step_2(gap),
        "Does a simple regression on the materials share give the same elasticities?",
        "A regression that needs no demand ranks gives other elasticities.",
    ),
    "common_factor": Test(
        _of_the_papers_step_2(common_factor),
        "Do this year's and last year's inputs imply the same elasticities?",
        "This year's and last year's inputs imply different elasticities: capital may be noisy, or some TFP permanent.",
    ),
    "labor_cost": Test(
        _of_the_papers_step_2(labor_cost),
        "Does labor's elasticity agree with what firms pay for labor?",
        "Labor's elasticity, relative to that of materials, is not what firms' spending on the two implies.",
    ),
    "stability": Test(
        _of_the_papers_step_2(stability),
        "Are the elasticities the same in both halves of the years?",
        "The earlier and the later years have different elasticities.",
    ),
    "prices": Test(
        prices,
        "Is recovered output at least as close to true output as deflated revenue is?",
        "Deflated revenue tracks firms' recorded quantities better than the recovered output does.",
    ),
    "shifter": Test(
        shifter,
        "Is the demand shifter unrelated to the firm's own shocks?",
        "The shifter's past predicts a firm's demand, as it would if the shifter answered to that demand.",
        changing_shifters,
    ),
    "kappa": Test(
        kappa,
        "Does demand move large and small firms' output as the model says?",
        "The link between a firm's size, its demand and its output is not the model's.",
        _integrates,
    ),
    "weak_instruments": Test(
        instruments,
        "Are the instruments strong enough?",
        "The instruments predict too little to identify the model.",
        _integrates,
    ),
    "overidentification": Test(
        overidentification,
        "Do the spare instruments agree with the others?",
        "Older inputs predict the news in TFP, as they would if inputs or revenue were noisily measured.",
        _integrates,
    ),
    "separability": Test(
        separability,
        "Would a separable technology do as well?",
        "The materials elasticity moves with the mix of inputs. This fit allows that, and the usual one does not.",
        lambda data: data.settings.technology == "nonseparable",
    ),
}


def run_tests(data: LaggedSample) -> dict[str, Finding | str]:
    """Each test's finding, or what it lacks."""
    found: dict[str, Finding | str] = {}
    for name, test in TESTS.items():
        if not test.applies(data):
            continue
        try:
            found[name] = test.run(data)
        except UnavailableTestError as lack:
            found[name] = str(lack)
        except np.linalg.LinAlgError:
            found[name] = "outcomes with some noise, and these fit exactly"
    return found
