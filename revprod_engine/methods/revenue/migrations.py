"""Corrections to the revenue estimator's results that earlier releases saved. Nothing is fitted again."""

from dataclasses import replace

import numpy as np

from revprod_engine.base.notes import Note, median_markup_notes
from revprod_engine.core.growth import price_shifts, shifted
from revprod_engine.core.yearly import GROWTH
from revprod_engine.methods.revenue.estimates import with_tfpr
from revprod_engine.methods.revenue.result import ANOTHER_YEAR, RevenueResult

WITHOUT_OTHER_YEARS = Note(
    "data",
    "This is one year of a longer fit, and the release that saved it did not keep the other years. Its specification "
    "tests, and β under other returns to scale, can therefore differ from those of the whole fit.",
    "Fit the model to this analysis's panel again, and select the year from that result.",
    "info",
    "other_years_not_saved",
)
NO_DRAWS_OVER_ALL_FIRMS = Note(
    "inference",
    "The release that saved this analysis did not bootstrap welfare over all firms, or the mean markup.",
    "Run the bootstrap again to get their standard errors.",
    "info",
    "bootstrap_outdated",
)


def upgrade(result: RevenueResult, version: int) -> RevenueResult:
    """Convert a result that was read from a file of this format version to the current format."""
    if version < 2:
        result = _with_tornqvist_growth(result)
    return _with_later_additions(result) if version < 3 else result


def _with_later_additions(result: RevenueResult) -> RevenueResult:
    """Add what versions 1 and 2 lack: TFPR, welfare over all firms, and the warning of a median markup below 1."""
    notes = [*result.notes, *median_markup_notes(result._derived.last_firms["markup"].median())]
    if result.model.fit_kind.common_technology and result.excluded.eq(ANOTHER_YEAR).any():
        notes.append(WITHOUT_OTHER_YEARS)
    if result.bootstrap is not None:
        notes.append(NO_DRAWS_OVER_ALL_FIRMS)
    result = replace(result, firms=with_tfpr(result.firms), notes=tuple(notes))
    if result.bootstrap is None:
        return result
    estimates = result.statistics()
    return replace(result, bootstrap=replace(result.bootstrap.only(estimates.index), estimates=estimates))


def _with_tornqvist_growth(result: RevenueResult) -> RevenueResult:
    """Relink the years by a Törnqvist index, where version 1 used a Laspeyres index. Only yearly levels change."""
    if len(result.years) == 1 or result.tables.price_index is None:
        return result
    shifts = price_shifts(result.firms, result.tables.price_index["log_index"], result.model.growth_index)
    demand = result.tables.demand.assign(centre=result.tables.demand["centre"] - shifts)
    demand["gamma"] = demand["beta"] * demand["centre"] + 0.0
    cause = (
        "The release that saved this analysis measured the growth of TFP and of output with a Laspeyres index, which "
        "drifts. Both have now been recomputed with a Törnqvist index."
    )
    remedy = "Replace any growth rates of TFP or output that you took from this analysis earlier."
    if result.bootstrap is not None:
        remedy += " Run the bootstrap again to get standard errors for the new rates."
    corrected = replace(
        result,
        params=result.params.mask(result.params.index == "gamma", demand["gamma"][result.year]),
        firms=shifted(result.firms, shifts),
        notes=(*result.notes, Note("trends", cause, remedy, "info", "growth_corrected")),
        tables=replace(result.tables, demand=demand),
    )
    if result.bootstrap is None:
        return corrected
    # γ = β·y₀ moves with the last year's level in every draw. The draws of growth cannot be corrected.
    draws = result.bootstrap.draws
    draws = draws.assign(gamma=draws["gamma"] - draws["beta"] * shifts[result.year], **dict.fromkeys(GROWTH, np.nan))
    return replace(corrected, bootstrap=replace(result.bootstrap, draws=draws))
