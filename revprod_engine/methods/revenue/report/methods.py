"""The revenue estimator's sentences in a paper's paragraph on methods."""

from collections.abc import Iterator

from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.methods.revenue.sample import OUTLYING
from revprod_engine.methods.revenue.specification_tests.corrections import CORRECTIONS

TECHNOLOGIES = {
    "cobb-douglas": "Cobb-Douglas",
    "flexible": "separable in materials but otherwise flexible",
    "nonseparable": "nonseparable",
}
LABOR_IDENTIFICATION = {
    "lags": "we use lagged inputs as its instruments",
    "wage": "we use lagged inputs and firms' wages as its instruments",
    "wage_bill": (
        "we set the ratio of the labor and materials elasticities to the median ratio of the two inputs' costs"
    ),
}
DEMANDS = {
    "copath": "has constant pass-through, following Matsuyama and Ushchev (2020)",
    "ces": "is CES, with firm-specific markups",
    "nonparametric": "is homothetic with a single aggregator (HSA), and is estimated nonparametrically",
    "hdia": "is homothetic with direct implicit additivity (HDIA), and has constant pass-through",
    "hiia": "is homothetic with indirect implicit additivity (HIIA), and has constant pass-through",
}


def _years(count: int) -> str:
    return "one year" if count == 1 else f"{count} years"


def method(result: RevenueResult) -> Iterator[str]:
    """Yield the sentences that describe the estimator and its assumptions."""
    model = result.model
    yield (
        "We estimate the production function, markups and demand from revenue by the method of Chow, Kasahara and "
        "Sugita (2026)."
    )
    scale = (
        "constant returns to scale"
        if model.returns_to_scale == 1
        else f"returns to scale of {model.returns_to_scale:g}"
    )
    kind = f"{TECHNOLOGIES[model.technology]}{' and homogeneous' if model.homogeneous else ''}"
    yield (
        f"The production function is {kind}. We assume {scale}, because revenue data do not identify the returns "
        "to scale."
    )
    if model.instrument == "materials":
        memory = model.shock_memory
        persistence = f"serially correlated for at most {_years(memory)}" if memory else "serially uncorrelated"
        yield (
            f"We assume that demand shocks are {persistence}, and use materials lagged {_years(memory + 1)} as "
            "the instrument for current materials."
        )
    else:
        yield "We use the lagged productivity shifter as the instrument for materials."
    if model.fit_kind.description:
        yield model.fit_kind.description
    yield (
        "Splines and bandwidths are chosen from the data."
        if model.preset == "auto"
        else "Splines and bandwidths are set in advance."
    )
    if model.trim == "outliers":
        yield (
            f"We drop observations whose log materials share is more than {OUTLYING:g} robust standard deviations "
            "from its yearly median."
        )
    elif model.trim:
        yield f"We drop the observations in the top and bottom {100 * model.trim:g}% of each year's materials shares."
    if model.flexible_labor != "none":
        yield f"We allow labor to respond to current shocks, and {LABOR_IDENTIFICATION[model.flexible_labor]}."
    if model.characteristic != "none":
        yield f"We allow an endogenous firm characteristic to shift {model.characteristic}."
    if model.regional_prices:
        yield "We allow the price of materials to differ between firms, and assume that it is exogenous."
    if model.correction != "none":
        correction = CORRECTIONS[model.correction]
        yield f"The elasticities are from {correction.name}, which assumes that {correction.assumption}."
    labor = (
        f"holding capital fixed and letting labor rise by {model.labor_response:g}% when materials rise by 1%"
        if model.labor_response
        else "holding capital and labor fixed"
    )
    yield (
        f"We measure the cost of market power as the net gain from marginal-cost pricing, {labor}. The demand "
        f"system {DEMANDS[model.demand]}."
    )


def choices(result: RevenueResult) -> Iterator[str]:
    """Yield a sentence on how welfare treats markups of 1 or less, if the last year has any."""
    last = result.firms[result.firms["year"] == result.year]
    if low := int((last["markup"] <= 1).sum()):
        yield (
            f"In the welfare calculation we set markups below 1 to 1, which affects {low:,} of {len(last):,} "
            f"firms in {result.year}. "
            "Estimates that follow the convention of Chow, Kasahara and Sugita (2026) exclude those firms."
        )
