"""The interface through which a method declares the alternative specifications that `robustness` estimates."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Protocol, cast

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.base.settings import Settings
from revprod_engine.core.yearly import aggregates, mean_growth
from revprod_engine.panel.outliers import find_outliers
from revprod_engine.panel.roles import listed

LOWEST_ELASTICITY = -0.02
HIGHEST_MATERIALS = 0.98
OWN = "baseline"
FALLBACK = "lower_bound"  # the name of the specification that `Alternatives.fallback` returns


class Quantity(NamedTuple):
    label: str
    digits: int
    narrow: float  # a range that is narrower than this is reported as one number


QUANTITIES = {
    "materials": Quantity("Materials elasticity", 2, 0.03),
    "median_markup": Quantity("Median markup", 2, 0.05),
    "markup_change": Quantity("Change in the aggregate markup (%)", 1, 2.0),
    "tfp_growth": Quantity("TFP growth of continuing firms (% a year)", 1, 0.3),
    "welfare": Quantity("Cost of market power (% of revenue)", 1, 1.0),
}
FIRM_LEVEL = {
    "pass_through": "Pass-through",
    "firm_markups": "A ranking of firms by markup",
    "firm_tfp": "Firms' TFP",
    "firm_prices": "Firms' prices",
}


class Years(NamedTuple):
    """Changes run from the first year to the last. The median markup and welfare are those of the year shown."""

    first: int
    last: int
    shown: int


class Specification(NamedTuple):
    """One set of assumptions."""

    name: str
    label: str
    model: Settings | None  # the model that estimates it, if there is one


WITHOUT_OUTLIERS = Specification("without_outliers", "Rows with outlying values are dropped", None)


class Fit(Protocol):
    """The attributes that the result of every specification must have."""

    @property
    def firms(self) -> pd.DataFrame: ...
    @property
    def converged(self) -> bool: ...
    @property
    def elasticities(self) -> pd.Series: ...
    def _materials_and_welfare(self, year: int) -> tuple[float, float]: ...


class Alternatives(ABC):
    """The specifications with which one result is compared. The bootstrap creates a new instance for each draw."""

    def __init__(self, result: Any) -> None:
        self.result = result  # the fit of all years, even if only one year is shown
        self.years = Years(result.years[0], result.years[-1], result.years[-1])

    @abstractmethod
    def specifications(self) -> list[Specification]:
        """Return the specifications that are relevant, given the available columns and the tests that reject."""

    @abstractmethod
    def fit(self, specification: Specification) -> Fit:
        """Estimate a specification on this result's panel, or raise a `RevprodError`."""

    @abstractmethod
    def unreportable(self) -> dict[str, str]:
        """Return the `FIRM_LEVEL` quantities that should not be reported, each with the reason."""

    def fallback(self, used: list[str]) -> Specification | None:
        """Return an extra specification if the range would look too narrow because only those in `used` are usable."""
        return None

    def flaws(self) -> list[Note]:
        """Return the warnings that invalidate the result whatever its tests find."""
        return [note for note, _ in self.result._flaws()]

    def has_outliers(self) -> bool:
        """Return whether any column that the model uses has outlying values."""
        panel = self.result.panel
        columns = [name for role in self.result.model.roles(panel) for name in listed(panel.columns.get(role))]
        return bool(panel.outliers["column"].isin(columns).any())

    def estimate(self, specification: Specification) -> Fit:
        """Return the fit of any specification, including the baseline and the one without outliers."""
        if specification.name == OWN:
            return cast(Fit, self.result)
        if specification != WITHOUT_OUTLIERS:
            return self.fit(specification)
        panel = self.result.panel
        if len(panel.outliers):
            return cast(Fit, self.result.model.fit(panel.subset(~panel.data.index.isin(panel.outliers.index))))
        # A bootstrap draw has no list of outlying cells.
        return cast(Fit, self.result.redraw(panel.subset(~panel.data.index.isin(find_outliers(panel).index))))


def quantities_of(fit: Fit, years: Years) -> dict[str, float]:
    """Return the five `QUANTITIES` of one fit."""
    firms = fit.firms[fit.firms["year"].between(years.first, years.last)]
    year, markup, revenue = (firms[name].to_numpy() for name in ("year", "markup", "log_revenue"))
    materials, welfare = fit._materials_and_welfare(years.shown)
    shown = markup[year == years.shown]
    values = {"materials": materials, "median_markup": float(np.median(shown)) if len(shown) else np.nan}
    values |= {"markup_change": np.nan, "tfp_growth": np.nan, "welfare": welfare}
    if years.first < years.last and year[0] == years.first and year[-1] == years.last:
        first, last = (_aggregate_markup(markup[year == end], revenue[year == end]) for end in years[:2])
        values["markup_change"] = 100 * (last / first - 1)
        values["tfp_growth"] = float(mean_growth(aggregates(firms))["tfp_growth"])
    return values


def _aggregate_markup(markup: np.ndarray, log_revenue: np.ndarray) -> float:
    """Return ΣR/Σ(R/μ), which is industry revenue divided by industry output valued at marginal cost."""
    revenue = np.exp(log_revenue - log_revenue.max())
    return float(revenue.sum() / (revenue / markup).sum())


def why_unusable(fit: Fit) -> str:
    """Return the reason that a specification is excluded from the ranges, or an empty string if it is usable."""
    elasticities = fit.elasticities
    if not fit.converged:
        return "The fit did not converge."
    if elasticities.min() < LOWEST_ELASTICITY:
        return f"The elasticity of {elasticities.idxmin()} is negative ({elasticities.min():.2f}).".replace("(-", "(−")
    if elasticities["materials"] > HIGHEST_MATERIALS - 1e-9:  # a model may hold it at this limit
        return f"The materials elasticity is implausibly large ({elasticities['materials']:.2f})."
    return ""
