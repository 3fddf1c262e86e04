"""The specification tests of dynamic panel GMM, from a fit's diagnostics."""

from dataclasses import replace

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.core.checked import LEVEL, Check, Kind
from revprod_engine.core.grades import Remedy
from revprod_engine.methods.dynamic_panel.settings import LATEST_FIRST_LAG, DynamicPanelSettings

KINDS = {
    "elasticities": Kind("Output elasticities"),
    "persistence": Kind("The persistence of TFP"),
    "tfp": Kind("Firms' TFP"),
}
EVERY_KIND = tuple(KINDS)
# The estimate of the bias needs consistent residuals, so it is trusted only above this conditional F. Together, the two
# limits predict poor coverage of the intervals better than an F of 10 does: see benchmarks/dynamic_panel.py.
LOWEST_F = 5.0
LARGEST_BIAS = 0.75  # in standard errors: a 95% interval then covers the truth 88% of the time
LARGEST_GAP = 0.1  # between a parameter's estimates under the two weight matrices
MOST_INSTRUMENTS_PER_FIRM = 0.5
HIGHEST_PERSISTENCE = 0.9
COLLAPSE = Remedy("Collapse the instruments", {"collapse": True})


def serial_orders(settings: DynamicPanelSettings) -> list[int]:
    """Return the orders to test: 1, 2, and the lowest at which serial correlation would invalidate the instruments."""
    return sorted({1, 2, settings.first_lag})


def specification_tests(
    settings: DynamicPanelSettings, params: pd.Series, diagnostics: pd.Series, alternative: pd.Series | None
) -> dict[str, Check]:
    """Return the tests by name. `alternative` has the parameters under the other weight matrix, if there are any."""
    return {
        "weak_instruments": _strength(settings, params, diagnostics),
        **({"weight_matrix": _weight_matrix(settings, params, alternative)} if settings.system else {}),
        "instrument_count": _instrument_count(settings, diagnostics),
        "persistence": _persistence(params["rho"]),
        "overidentification": _hansen(settings, diagnostics),
        **{f"serial_correlation_{order}": _serial(settings, diagnostics, order) for order in serial_orders(settings)},
        "common_factor": _common_factor(diagnostics),
        "constant_returns": _constant_returns(params, diagnostics),
    }


def _number(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")


def shown_f(statistic: float) -> str:
    """Format an F statistic, rounding down so that a value just below the limit is never shown as the limit."""
    return f"{np.floor(10 * statistic) / 10:,.1f}"


def _subject(parameter: str) -> str:
    return "the persistence of TFP" if parameter == "rho" else f"the elasticity of {parameter}"


def _later_lags(settings: DynamicPanelSettings, diagnostics: pd.Series) -> tuple[str, Remedy | None]:
    """Return the advice and the remedy for instruments that appear to be correlated with the errors."""
    lag = settings.first_lag + 1
    if lag > min(LATEST_FIRST_LAG, settings.last_lag or lag) or diagnostics["longest_run"] <= settings._years_needed:
        return "Compare with other methods.", None
    advice = f"Compare with other methods, or start the instruments at lag {lag} (first_lag={lag})."
    return advice, Remedy(f"Start the instruments at lag {lag}", {"first_lag": lag})


def _fewer_instruments(settings: DynamicPanelSettings) -> tuple[str, Remedy | None]:
    if not settings.collapse:
        return "Collapse the instruments (collapse=True).", COLLAPSE
    if settings.last_lag is None or settings.last_lag > settings.first_lag + 1:
        return f"Use fewer lags as instruments (last_lag={settings.first_lag + 1}).", None
    return "Add firms, or compare with other methods.", None


def _strength(settings: DynamicPanelSettings, params: pd.Series, diagnostics: pd.Series) -> Check:
    question = "Are the instruments strong enough (conditional F and estimated bias)?"
    weakest = min(params.index, key=lambda name: diagnostics[f"{name}_instrument_f"])
    statistic = diagnostics[f"{weakest}_instrument_f"]
    bias = diagnostics["bias_over_std_error"]
    shown = shown_f(statistic)
    if statistic < LOWEST_F:
        evidence = f"the conditional F for {_subject(weakest)} is {shown}, and should be at least {LOWEST_F:g}"
        check = Check(question, EVERY_KIND, statistic, LOWEST_F, evidence)
    elif bias > LARGEST_BIAS:
        evidence = f"their large number causes an estimated bias of {bias:.2f} standard errors"
        check = Check(question, EVERY_KIND, bias, LARGEST_BIAS, evidence)
    else:
        finding = (
            f"The smallest conditional F is {shown}, for {_subject(weakest)}, and the estimated bias is at most "
            f"{bias:.2f} standard errors."
        )
        return Check(question, EVERY_KIND, statistic, LOWEST_F, finding)
    remedy: Remedy | None
    if not settings.system:
        advice = "Try system GMM, whose instruments are stronger when inputs are persistent (system=True)."
        remedy = Remedy("Use system GMM", {"system": True})
    elif not settings.collapse:
        advice = "Compare with other methods, or collapse the instruments to reduce the bias (collapse=True)."
        remedy = COLLAPSE
    else:
        advice = "Compare with other methods, and report the F statistic with these estimates."
        remedy = None
    cause = f"The instruments are weak: {evidence}. The confidence intervals may miss the true values."
    return replace(check, warning=Note("elasticities", cause, advice, code="weak_instruments"), remedy=remedy)


def _weight_matrix(settings: DynamicPanelSettings, params: pd.Series, alternative: pd.Series | None) -> Check:
    question = "Are the estimates similar under both first-step weight matrices?"
    if alternative is None:
        return Check.lacking(question, EVERY_KIND, f"an estimate with the {settings._other_weight} matrix")
    gaps = (params - alternative).abs()
    name = str(gaps.idxmax())
    comparison = (
        f"{_subject(name)} is {_number(params[name])} with the {settings.weight} matrix, and "
        f"{_number(alternative[name])} with the {settings._other_weight} one."
    )
    warning = None
    if gaps[name] > LARGEST_GAP:
        cause = f"The estimates depend on the weight matrix: {comparison}"
        advice = f"Report the estimates under both weight matrices (weight='{settings._other_weight}')."
        warning = Note("elasticities", cause, advice, code="depends_on_weight_matrix")
    return Check(question, EVERY_KIND, gaps[name], LARGEST_GAP, f"Where they differ most, {comparison}", warning)


def _instrument_count(settings: DynamicPanelSettings, diagnostics: pd.Series) -> Check:
    question = "Are there far fewer instruments than firms?"
    instruments, firms = diagnostics[["gmm_instruments", "instrumented_firms"]]
    finding = f"There are {instruments:,.0f} instruments for {firms:,.0f} firms."
    ratio = instruments / firms
    if ratio <= MOST_INSTRUMENTS_PER_FIRM:
        return Check(question, EVERY_KIND, ratio, MOST_INSTRUMENTS_PER_FIRM, finding)
    cause = f"{finding} So many instruments bias the estimates toward least squares, and weaken Hansen's J test."
    advice, remedy = _fewer_instruments(settings)
    warning = Note("elasticities", cause, advice, code="many_instruments")
    return Check(question, EVERY_KIND, ratio, MOST_INSTRUMENTS_PER_FIRM, finding, warning, remedy)


def _persistence(rho: float) -> Check:
    finding = f"The persistence of TFP is {_number(rho)}."
    warning = None
    if abs(rho) > HIGHEST_PERSISTENCE:
        cause = f"{finding} Near or beyond a unit root, lagged values are poor instruments."
        advice = "Compare with a proxy method, which allows TFP to be this persistent."
        warning = Note("elasticities", cause, advice, code="near_unit_root")
    return Check("Is TFP far from a unit root?", EVERY_KIND, rho, HIGHEST_PERSISTENCE, finding, warning)


def _hansen(settings: DynamicPanelSettings, diagnostics: pd.Series) -> Check:
    question = "Do the overidentifying restrictions hold (Hansen J)?"
    statistic, freedom, p_value = diagnostics[["hansen_j", "hansen_j_freedom", "hansen_j_p"]]
    if np.isnan(statistic):
        return Check.lacking(question, EVERY_KIND, "more instruments than coefficients")
    finding = f"Hansen's J is {statistic:,.1f}, with {freedom:,.0f} degrees of freedom."
    if p_value >= LEVEL:
        return Check(question, EVERY_KIND, statistic, np.nan, finding, p_value=p_value)
    cause = f"{finding} The overidentifying restrictions are rejected, so some instruments appear to be invalid."
    advice, remedy = _later_lags(settings, diagnostics)
    warning = Note("elasticities", cause, advice, code="overidentification_rejected")
    return Check(question, EVERY_KIND, statistic, np.nan, finding, warning, remedy, p_value)


def _serial(settings: DynamicPanelSettings, diagnostics: pd.Series, order: int) -> Check:
    """Return the Arellano–Bond test. At an order below the first lag it is only reported, and never fails."""
    allowed = order < settings.first_lag
    kinds = () if allowed else EVERY_KIND
    question = f"Are the differenced residuals free of serial correlation of order {order} (Arellano–Bond m{order})?"
    if allowed:
        question = f"Do the instruments allow for serial correlation of order {order} (Arellano–Bond m{order})?"
    statistic, p_value = diagnostics[[f"arellano_bond_m{order}", f"arellano_bond_m{order}_p"]]
    if np.isnan(statistic):
        return Check.lacking(question, kinds, f"enough firms with {order + 3} years")
    finding = f"The statistic m{order} is {_number(statistic)}."
    if allowed:
        finding += f" Instruments from lag {settings.first_lag} are valid whether or not it is significant."
    if allowed or p_value >= LEVEL:
        return Check(question, kinds, statistic, np.nan, finding, p_value=p_value)
    cause = (
        f"The differenced residuals have serial correlation of order {order} (m{order} = {_number(statistic)}), so "
        f"instruments at lag {settings.first_lag} are invalid."
    )
    advice, remedy = _later_lags(settings, diagnostics)
    warning = Note("elasticities", cause, advice, code="serial_correlation")
    return Check(question, kinds, statistic, np.nan, finding, warning, remedy, p_value)


def _common_factor(diagnostics: pd.Series) -> Check:
    statistic, p_value = diagnostics[["common_factor", "common_factor_p"]]
    finding = f"The minimum distance statistic is {statistic:,.1f}."
    warning = None
    if p_value < LEVEL:
        cause = (
            "The common factor restrictions are rejected: the coefficients on lagged inputs are not those of a static "
            "production function with AR(1) productivity."
        )
        advice = "Report the unrestricted estimates too, and compare with other methods."
        warning = Note("elasticities", cause, advice, code="common_factor_rejected")
    question = "Do the common factor restrictions hold?"
    return Check(question, EVERY_KIND, statistic, np.nan, finding, warning, p_value=p_value)


def _constant_returns(params: pd.Series, diagnostics: pd.Series) -> Check:
    """The model does not assume constant returns, so a rejection casts doubt on no estimate."""
    statistic, p_value = diagnostics[["unit_scale", "unit_scale_p"]]
    finding = f"The elasticities sum to {_number(params.drop('rho').sum())}."
    note = None
    if p_value < LEVEL:
        cause = f"{finding} Constant returns to scale are rejected at the 1% level."
        advice = "The estimator does not assume constant returns, so this casts no doubt on the estimates."
        note = Note("elasticities", cause, advice, "info", code="constant_returns_rejected")
    return Check("Are returns to scale constant (Wald test)?", (), statistic, np.nan, finding, note, p_value=p_value)
