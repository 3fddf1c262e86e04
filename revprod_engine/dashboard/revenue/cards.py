"""Cards with the revenue estimator's main numbers."""

from collections.abc import Sequence

from revprod_engine.base.labels import describe
from revprod_engine.dashboard.revenue.years import YearFit
from revprod_engine.dashboard.widgets.advice import QUANTITY_OF, Advice
from revprod_engine.dashboard.widgets.display import card_row, number
from revprod_engine.dashboard.widgets.text import literal

_ELASTICITY = "The % rise in output from 1% more of this input. The elasticities sum to the returns to scale."
_OTHERS = {
    "median_markup": ("Median markup", "{:.3f}", "Price divided by marginal cost, at the median firm."),
    "overall_all_firms": (
        "Cost of market power",
        "{:.1f}%",
        "What society would gain if every firm priced at marginal cost, in % of all firms' revenue.",
    ),
}


def cards(fit: YearFit, advice: Advice, names: Sequence[str], before: YearFit | None = None) -> None:
    """Draw a card for each statistic, with its range or interval, its true value, and its change since `before`."""
    now = fit.result.headline_statistics()
    truth = {} if fit.true_statistics is None else fit.true_statistics.to_dict()
    if fit.true_firms is not None:
        truth["median_markup"] = fit.true_firms["markup"].median()  # of the firms that have an estimate
    names = [name for name in names if name not in QUANTITY_OF or not advice.refusal(QUANTITY_OF[name])]
    for cell, name in zip(card_row(len(names)), names, strict=True):
        label, form, meaning = _OTHERS.get(name) or (literal(describe(name).partition(" (θ")[0]), "{:.3f}", _ELASTICITY)
        change = None if before is None else now[name] - before.result.headline_statistics().get(name, now[name])
        with cell:
            span = advice.span(QUANTITY_OF.get(name))
            number(label, now[name], form, meaning, truth.get(name), fit.uncertainty(name), change, span)
