"""Specification tests of the revenue estimator.

Most are regressions on the fit's own estimates, with standard errors clustered by firm.
"""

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

APPROXIMATION = 0.01  # the error in θm that is allowed to the share regression, which is a first-order approximation
USUAL_KAPPA = 0.2  # how far from 0 the estimation error of step 1 can take κ when the model is right
RATIO = "Elasticity of capital and labor ÷ that of materials"


class Comparison(NamedTuple):
    """Estimates that are equal in pairs if the model holds. `of` names the quantity that they estimate."""

    labels: list[str]
    values: list[float]
    std_errors: list[float]
    of: str

    @classmethod
    def between(cls, estimates: dict[str, Estimate], of: str) -> "Comparison":
        values = [each.value.item() for each in estimates.values()]
        return cls(list(estimates), values, [float(np.linalg.norm(each.influence)) for each in estimates.values()], of)


class Finding(NamedTuple):
    """The outcome of one test, with the evidence that its chart shows."""

    statistic: float  # a Wald statistic, the statistic that `detail` names, or the p-value of a test run in the fit
    p_value: float
    correlation: float  # the partial correlation of the outcome with the tested regressors; NaN for a comparison
    evidence: tuple[Floats, Floats] | Comparison  # those regressors' index and the outcome, net of the controls
    detail: str = ""  # a sentence that names the test or states its statistic


def _exclusion_test(
    controls: Controls, y: Floats, tested: Floats, *kept: Floats, one_sided: bool = False, allowed: float = 0.0
) -> Finding:
    """Test that the `tested` columns do not predict y, given the controls and the columns in `kept`.

    The null hypothesis allows a partial correlation of up to `allowed`.
    """
    x, count = np.column_stack([tested, *kept]), tested.shape[1]
    found, x = controls.regress(y, x)[:count], controls.net(x)
    others = orthonormal(x[:, count:])
    y, x = residualize(controls.net(y), others), residualize(x[:, :count], others)
    index = x[:, 0] if count == 1 else x @ least_squares(x, y)
    p_value = found.p_not_negative() if one_sided else found.p_zero(len(y) * allowed**2)
    return Finding(found.wald, p_value, float(np.corrcoef(index, y)[0, 1]), (index, y))


def _equality_test(difference: Estimate, shown: Comparison, noncentrality: float = 0.0) -> Finding:
    """Return the Wald test that two estimates are equal."""
    return Finding(difference.wald, difference.p_zero(noncentrality), np.nan, shown)


def _by_input(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    """Split each estimate into its coefficient on capital and the sum of its coefficients on the kinds of labor."""
    parts = {"Capital": slice(1), "Labor": slice(1, None)}
    return {
        f"{name}, {label}": each[part].sum()
        for name, part in parts.items()
        for label, each in estimates.items()
        if each[part].value.size
    }


def _instrument_lag(data: LaggedSample) -> tuple[int, Controls]:
    """Return the first lag that is independent of the current demand shock, and controls for firm size at that lag."""
    if data.settings.instrument != "materials":
        raise UnavailableTestError("lagged materials as the instrument, and this fit uses the productivity shifter")
    lag = data.settings.shock_memory + 1
    return lag, data.cubic_in(data.at("materials", lag), lags=(0, lag))


def memory(data: LaggedSample) -> Finding:
    # The test is one-sided, because trimming on last year's share itself causes a slight correlation of the other sign.
    lag, controls = _instrument_lag(data)
    return _exclusion_test(controls, data.at("demand_rank"), data.at("share", lag)[:, None], one_sided=True)


def input_mix(data: LaggedSample) -> Finding:
    lag, controls = _instrument_lag(data)
    # Trimming the intervening years correlates the demand rank with the past, by about the fraction that is trimmed.
    allowed = PAPERS_TRIM if isinstance(trim := data.settings.trim, str) else trim
    return _exclusion_test(controls, data.at("demand_rank"), data.inputs(lag), allowed=allowed)


def timing(data: LaggedSample) -> Finding:
    past = [data.at(name, lag) for lag in range(2, data.settings.span) for name in ("share", "materials")]
    if data.settings.flexible_labor != "none":
        raise UnavailableTestError("predetermined labor, and this fit treats labor as flexible")
    return _exclusion_test(data.last_year, data.at("demand_rank"), data.inputs(), data.inputs(1), *past)


def input_lags(data: LaggedSample) -> Finding:
    return _exclusion_test(data.last_year, data.control(), data.inputs(2), data.inputs(), data.inputs(1))


def tfp_lags(data: LaggedSample) -> Finding:
    old = np.column_stack([data.at("materials", 2), data.at("share", 2)])
    return _exclusion_test(data.last_year, data.control(), old, *(data.inputs(lag) for lag in range(3)))


def gap(data: LaggedSample) -> Finding:
    own, other = ratios.control_regression(data).sum(), ratios.share_regression(data)[0].sum()
    shown = Comparison.between({"From the revenue estimator": own, "From the share regression": other}, RATIO)
    allowed = APPROXIMATION * (1 + own.value.item()) ** 2  # θm is 1/(1 + the ratio)
    return _equality_test(own - other, shown, allowed**2 / float(np.sum((own - other).influence ** 2)))


def common_factor(data: LaggedSample) -> Finding:
    data.require_cobb_douglas()
    now, last, rho = ratios.share_regression(data)
    implied = Estimate(-rho.value * now.value, -rho.value * now.influence - now.value * rho.influence)
    pairs = _by_input({"estimated": last, "implied by the current input": implied})
    return _equality_test(last - implied, Comparison.between(pairs, "Coefficient of the lagged input"))


def labor_cost(data: LaggedSample) -> Finding:
    paid, own = ratios.labor_cost_ratio(data), ratios.control_regression(data)[1:].sum()
    shown = Comparison.between(
        {"From the revenue estimator": own, "From costs": paid}, "Elasticity of labor ÷ that of materials"
    )
    return _equality_test(paid - own, shown)


def stability(data: LaggedSample) -> Finding:
    if len(years := np.unique(data.year)) < 2:
        raise UnavailableTestError("several years with a common technology, as in the joint fit")
    now, last, late = data.inputs(), data.inputs(1), (data.year >= years[len(years) // 2])[:, None]
    if min(late.sum(), (~late).sum()) < FEWEST_FIRMS:
        raise UnavailableTestError(f"at least {FEWEST_FIRMS} firms in each half of the years")
    found = data.last_year.regress(data.control(), np.hstack([~late * now, late * now, ~late * last, late * last]))
    size = now.shape[1]
    before, after = found[:size], found[size : 2 * size]
    pairs = _by_input({"earlier years": before, "later years": after})
    return _equality_test(after - before, Comparison.between(pairs, "Elasticity ÷ that of materials"))


def prices(data: LaggedSample) -> Finding:
    """Test that recovered prices predict observed prices at least as well as a common price index does.

    The comparison is of growth rates, because firms measure their output in different units.
    """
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
            f"prices of {FEWEST_FIRMS} firms in two consecutive estimated years, as in the joint fit"
        )
    seen, recovered = within(growth[known], data.year[known] - data.year[0]).T
    if seen.std() < 1e-6:
        raise UnavailableTestError("prices that differ between firms")
    gain = (seen**2 - (seen - recovered) ** 2)[:, None]
    found = Estimate.of(gain.mean(axis=0), (gain - gain.mean()) / len(gain), data.cluster[known])
    return Finding(found.wald, found.p_not_negative(), float(np.corrcoef(seen, recovered)[0, 1]), (seen, recovered))


def shifter(data: LaggedSample) -> Finding:
    """Test that the demand shifters are exogenous.

    Step 1 makes the demand rank independent of the current shifters. If they respond to the demand shock, their lags
    therefore predict the rank.
    """
    (lag, _), names = _instrument_lag(data), changing_shifters(data)
    controls = data.cubic_in(data.at("materials", lag), lags=(0,))
    past = controls.net(np.column_stack([data.at(name, back) for name in names for back in range(1, lag + 1)]))
    return _exclusion_test(controls, data.at("demand_rank"), orthonormal(past) * np.sqrt(len(past)), allowed=0.02)


def changing_shifters(data: LaggedSample) -> list[str]:
    names = demand_shifters(data.panel, data.settings)
    return [name for name in names if np.sum(data.at(name) != data.at(name, 1)) >= FEWEST_FIRMS]


def kappa(data: LaggedSample) -> Finding:
    value, error = data.diagnostics[["kappa", "kappa_se"]]
    shown = Comparison(
        ["Estimated", "In theory"], [value, 0.0], [error, 0.0], "Effect on TFP of firm size × demand shock (κ)"
    )
    p_value = min(1.0, 2 * float(ndtr((USUAL_KAPPA - abs(value)) / error)))
    return Finding(
        value, p_value, np.nan, shown, f"The coefficient of their interaction (κ) is {value:.2f}, and should be 0."
    )


def instruments(data: LaggedSample) -> Finding:
    """Test for weak instruments.

    The null hypothesis is that they are strong enough for the Cragg–Donald F to fall below 10 in only 1% of samples.
    """
    strength = float(data.diagnostics.filter(["cragg_donald_f", "characteristic_f"]).min())
    shown = Comparison(["Estimated", "Threshold for weak instruments"], [strength, WEAK], [0.0, 0.0], "Cragg–Donald F")
    p_value = float(ndtr(np.sqrt(strength) - np.sqrt(WEAK) + ndtri(LEVEL)))
    return Finding(
        strength,
        p_value,
        np.nan,
        shown,
        f"The Cragg–Donald F is {strength:,.1f}; a value below {WEAK:g} indicates weak instruments.",
    )


def overidentification(data: LaggedSample) -> Finding:
    if np.isnan(p_value := data.diagnostics["overidentification_p"]):
        raise UnavailableTestError("more instruments than parameters")
    shown = Comparison(["Estimated", "Significance level"], [p_value, LEVEL], [0.0, 0.0], "p-value")
    name = "a Wald test" if data.settings.technology == "nonseparable" else "Hansen's J test"
    return Finding(p_value, p_value, np.nan, shown, f"This is {name} of the overidentifying restrictions.")


def separability(data: LaggedSample) -> Finding:
    found, names = data.diagnostics, [name for name in ("capital", "labor") if f"mix_{name}" in data.diagnostics]
    values, errors = ([found[f"mix_{name}{end}"] for name in names] for end in ("", "_se"))
    labels, axis = [f"Materials ÷ {name}" for name in names], "Effect on the log materials elasticity; 0 if separable"
    return Finding(found["separability_p"], found["separability_p"], np.nan, Comparison(labels, values, errors, axis))


class Test(NamedTuple):
    """A specification test, with the sentences that report it."""

    run: Callable[[LaggedSample], Finding]
    question: str  # worded so that the answer is yes if the model holds
    meaning: str  # what a rejection means
    applies: Callable[[LaggedSample], object] = lambda data: True  # whether the test is listed for this kind of fit


def _integrates(data: LaggedSample) -> bool:
    return data.settings.integrates


def _for_standard_step_2(run: Callable[[LaggedSample], Finding]) -> Callable[[LaggedSample], Finding]:
    """Wrap a test so that it is unavailable when step 2 is solved by integration."""

    def checked(data: LaggedSample) -> Finding:
        if data.settings.integrates:
            raise UnavailableTestError(
                "the standard model. For this fit, the test of overidentifying restrictions takes its place"
            )
        return run(data)

    return checked


TESTS = {
    "memory": Test(
        memory,
        "Are demand shocks as short-lived as the model assumes?",
        "Demand shocks appear more persistent than the model assumes: high markups last too long.",
    ),
    "input_mix": Test(
        input_mix,
        "Is the demand shock independent of past capital and labor?",
        "Past capital and labor predict a firm's markup, so firms may have different technologies.",
    ),
    "timing": Test(
        timing,
        "Are capital and labor chosen before the demand shock is known?",
        "Capital or labor is correlated with the current demand shock, so labor may be flexible, or "
        "materials may be costly to adjust.",
    ),
    "input_lags": Test(
        _for_standard_step_2(input_lags),
        "Are capital and labor measured without error?",
        "Capital and labor appear to be measured with error: their values two years earlier still predict output.",
    ),
    "tfp_lags": Test(
        _for_standard_step_2(tfp_lags),
        "Does TFP follow a first-order Markov process?",
        "TFP depends on more than its first lag, which suggests measurement error in revenue or materials.",
    ),
    "gap": Test(
        _for_standard_step_2(gap),
        "Does a simpler linear estimator (the share regression) give the same elasticities?",
        "A linear regression that does not rely on the estimated demand shocks gives different elasticities.",
    ),
    "common_factor": Test(
        _for_standard_step_2(common_factor),
        "Do current and lagged inputs imply the same elasticities (common factor test)?",
        "Current and lagged inputs imply different elasticities, so capital may be measured with error, or "
        "part of TFP may be permanent.",
    ),
    "labor_cost": Test(
        _for_standard_step_2(labor_cost),
        "Does labor's elasticity agree with what firms pay for labor?",
        "The ratio of the labor and materials elasticities differs from the ratio of firms' spending on the "
        "two inputs.",
    ),
    "stability": Test(
        _for_standard_step_2(stability),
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
        "Is the demand shifter exogenous?",
        "Lags of the demand shifter predict the demand shock, which suggests that the shifter is endogenous.",
        changing_shifters,
    ),
    "kappa": Test(
        kappa,
        "Is estimated TFP unrelated to the interaction of firm size and the demand shock?",
        "Estimated TFP depends on firm size times the demand shock, which the model rules out.",
        _integrates,
    ),
    "weak_instruments": Test(
        instruments,
        "Are the instruments strong enough?",
        "The instruments are too weak to identify the model.",
        _integrates,
    ),
    "overidentification": Test(
        overidentification,
        "Do the overidentifying restrictions hold?",
        "Lagged inputs predict the TFP innovation, which suggests measurement error in inputs or revenue.",
        _integrates,
    ),
    "separability": Test(
        separability,
        "Is the production function separable in materials?",
        "The materials elasticity varies with the mix of inputs. This fit allows for that, but the standard "
        "model does not.",
        lambda data: data.settings.technology == "nonseparable",
    ),
}


def run_tests(data: LaggedSample) -> dict[str, Finding | str]:
    """Return each applicable test's finding or, if it cannot be computed, a phrase that says what it needs."""
    findings: dict[str, Finding | str] = {}
    for name, test in TESTS.items():
        if not test.applies(data):
            continue
        try:
            findings[name] = test.run(data)
        except UnavailableTestError as lack:
            findings[name] = str(lack)
        except np.linalg.LinAlgError:
            findings[name] = "a nonsingular covariance matrix, which these data do not give"
    return findings
