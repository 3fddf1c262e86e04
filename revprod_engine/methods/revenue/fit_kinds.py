"""The four ways in which the revenue estimator can use a panel's years. The setting `year` chooses among them."""

from typing import NamedTuple


class FitKind(NamedTuple):
    """What one kind of fit estimates, and what its years have in common."""

    title: str  # follows the range of years in a result's title
    description: str  # a sentence for the methods paragraph
    several_years: bool = True
    common_technology: bool = True  # whether one set of elasticities holds for every estimated year
    common_curves: bool = False  # whether the revenue function, the control function and β do too


ONE_YEAR = FitKind("", "", several_years=False)
EACH_YEAR = FitKind("year by year", "Each year is estimated separately.", common_technology=False)
POOLED = FitKind(
    "pooled", "The elasticities are pooled over all years, and demand is estimated separately for each year."
)
JOINT = FitKind(
    "joint",
    "All years are fitted jointly, with a common production function and a common curvature of demand.",
    common_curves=True,
)


def fit_kind_of(year: int | str | None) -> FitKind:
    """Return the kind of fit that a value of the setting `year` selects."""
    return {"each": EACH_YEAR, "all": POOLED, "joint": JOINT}.get(str(year), ONE_YEAR)
