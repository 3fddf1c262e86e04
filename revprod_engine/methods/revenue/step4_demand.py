"""Step 4: select the firms on which demand is fitted, and report each year's demand parameters and diagnostics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note, median_markup_notes
from revprod_engine.core.growth import columns_by_year, price_shifts, shifted
from revprod_engine.methods.revenue.estimates import Estimates
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.shifters import terms_of
from revprod_engine.methods.revenue.step4_search import DemandFit, MarketData, fit_demand
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import orthonormal, residualize
from revprod_engine.numerics.logs import log_total
from revprod_engine.welfare.comparison import Baseline
from revprod_engine.welfare.equilibrium import Market
from revprod_engine.welfare.shares import NO_MARKUP, CoPaTh, Shares
from revprod_engine.welfare.technology import MaterialsCurve

Firms = pd.DataFrame | Mapping[str, np.ndarray]
"""One year's rows of a result's `firms`, as a table or as its columns."""

FEWEST_SELLERS = 20
DEMAND_PARAMETERS = ("beta", "gamma", "delta")
DEMAND_CHECKS = ("demand_converged", "demand_r_squared", "demand_rank_correlation")
NOT_CONVERGED = Note(
    "convergence",
    "Step 4 (demand) did not converge.",
    "Do not use the demand parameters or welfare. Try other returns to scale, or another year.",
    code="demand_not_converged",
)


@dataclass(frozen=True)
class Sellers:
    """The firms of one year whose markup exceeds 1. A lower markup is inconsistent with profit maximization."""

    among: Ints  # their positions among the year's firms, sorted by size so that no sum depends on their ids
    ids: np.ndarray
    log_revenue: Floats
    log_output: Floats
    markup: Floats
    rank: Floats
    log_materials: Floats
    materials_share: Floats
    shifter: Floats  # (n, terms) of any characteristic and then the demand shifters, with mean zero
    demand_level: Floats  # what the shifter adds to δ, once step 4 has run
    covered_share: float  # their share of the revenue of all the year's firms

    @classmethod
    def of(cls, firms: Firms) -> "Sellers":
        markup = np.asarray(firms["markup"])
        among = np.lexsort((markup, np.asarray(firms["log_revenue"])))
        inside = markup[among] > 1
        covered = 1 - log_total(np.asarray(firms["log_revenue"])[among])[1][~inside].sum()
        among = among[inside]
        names = ("firm", "log_revenue", "log_output", "markup", "demand_rank", "log_materials", "materials_share")
        ids, revenue, output, markup, rank, materials, share = (np.asarray(firms[name])[among] for name in names)
        level = np.asarray(firms["demand_level"])[among] if "demand_level" in firms else np.zeros(len(among))
        shifters = (np.asarray(firms[name])[among] for name in _shifters(firms) if name != "characteristic")
        terms = terms_of(shifters, among.shape)
        if "characteristic" in firms:
            terms = np.column_stack([np.asarray(firms["characteristic"])[among], terms])
        return cls(
            among,
            ids,
            revenue,
            output,
            markup,
            rank,
            materials,
            share,
            terms - terms.sum(axis=0) / max(len(terms), 1),
            level,
            float(covered),
        )

    @classmethod
    def everyone(cls, firms: Firms) -> "Sellers":
        """Return all the year's firms. A firm with a markup below 1 is assumed to price at marginal cost.

        Its materials cost is then the elasticity times its revenue, as its first-order condition requires.
        """
        markup = np.asarray(firms["markup"])
        raised = np.maximum(markup, NO_MARKUP)
        share = np.asarray(firms["materials_share"]) * markup / raised
        columns = {name: np.asarray(firms[name]) for name in map(str, firms) if name != "demand_level"}
        return cls.of(columns | {"markup": raised, "materials_share": share})

    @cached_property
    def log_share(self) -> Floats:
        return self.log_revenue - log_total(self.log_revenue)[0]

    @property
    def market_data(self) -> MarketData:
        return MarketData(self.log_share, self.log_output, self.markup, self.rank, self.shifter)

    def shares(self, demand: Mapping[str, float] | pd.Series) -> CoPaTh:
        return CoPaTh.with_markups(
            demand["beta"], demand["centre"], demand["delta"] + self.demand_level, self.log_output, self.markup
        )

    def market(self, shares: Shares, curve: MaterialsCurve, baseline: Baseline) -> Market:
        log_share = self.log_share
        if baseline == "observed":
            shares = shares.through(self.log_output, log_share)
        return Market(shares, curve, self.log_output, self.log_materials, log_share + np.log(self.materials_share))


def _shifters(firms: Firms) -> list[str]:
    return [str(name) for name in firms if str(name).split(":")[0] in ("demand_shifter", "characteristic")]


def characteristic_effect(years: Sequence[Firms]) -> float:
    """Return the characteristic's effect on log demand, per unit: the precision-weighted mean of the years' slopes."""
    products = np.zeros(2)
    for sellers in map(Sellers.of, years):
        if len(sellers.ids) >= FEWEST_SELLERS:
            own = residualize(sellers.shifter[:, 0], orthonormal(sellers.shifter[:, 1:]))
            products += own @ sellers.demand_level, own @ own
    return float(products[0] / products[1]) if products[1] > 0 else np.nan


@dataclass(frozen=True)
class DemandStep:
    parameters: dict[str, float]  # beta, gamma, delta, centre
    columns: dict[str, Floats]  # fitted_revenue and shock_rank, for all the year's firms
    checks: dict[str, float]
    notes: list[Note]


def with_demand(estimates: Estimates, settings: RevenueSettings) -> Estimates:
    """Link the years' price levels, and run step 4 for each year. `params` and `diagnostics` get the last year's."""
    firms = estimates.firms
    index = estimates.tables.price_index
    if index is not None and len(index) > 1:
        firms = shifted(firms, price_shifts(firms, index["log_index"], settings.growth_index))
    by_year = columns_by_year(firms)
    if settings.fit_kind.common_curves:
        steps = estimate_common_demand(list(by_year.values()))
        beta = pd.Series([step.parameters["beta"] for step in steps]).max()  # a year with few firms has NaN
    else:
        steps = [estimate_demand(columns) for columns in by_year.values()]
        beta = steps[-1].parameters["beta"]
    params = estimates.params.to_dict() | {name: steps[-1].parameters[name] for name in DEMAND_PARAMETERS}
    params["beta"] = beta
    demand = pd.DataFrame([step.parameters for step in steps], index=list(by_year))
    firms = firms.assign(**{name: np.concatenate([step.columns[name] for step in steps]) for name in steps[0].columns})
    if settings.characteristic == "demand":
        params["characteristic"] = characteristic_effect(list(columns_by_year(firms).values()))
        demand["characteristic"] = params["characteristic"]
    earlier = [
        replace(note, topic="demand", cause=f"In {year}: {note.cause}")
        for year, step in zip(by_year, steps[:-1], strict=False)
        for note in step.notes
        if note.topic != "markups" and note.level == "warning"
    ]
    last = _with_report(estimates, steps[-1])
    tables = replace(estimates.tables, demand=demand)
    return Estimates(pd.Series(params, dtype=float), firms, tables, last.diagnostics, (*last.notes, *earlier))


def with_demand_described(estimates: Estimates) -> Estimates:
    """Add step 4's diagnostics and notes to one year of a joint fit, without estimating demand again."""
    sellers = Sellers.of(estimates.firms)
    beta, centre, delta = map(float, estimates.tables.demand.iloc[0][["beta", "centre", "delta"]])
    fit = DemandFit(beta, centre, delta, sellers.demand_level, np.nan, estimates.diagnostics["demand_converged"] != 0)
    return _with_report(estimates, _step(estimates.firms, sellers, None if np.isnan(beta) else fit))


def _with_report(estimates: Estimates, step: DemandStep) -> Estimates:
    """Return the estimates with this step's diagnostics and notes, in place of those of any earlier step 4."""
    diagnostics = estimates.diagnostics.to_dict() | dict.fromkeys(DEMAND_CHECKS, np.nan) | step.checks
    notes = [note for note in estimates.notes if not is_from_step_4(note)] + step.notes
    return estimates._replace(diagnostics=pd.Series(diagnostics, dtype=float), notes=tuple(notes))


def estimate_demand(firms: Firms) -> DemandStep:
    """Run step 4 on one year's firms."""
    return estimate_common_demand([firms])[0]


def estimate_common_demand(years: Sequence[Firms]) -> list[DemandStep]:
    """Run step 4 on years that share one curvature of demand, β.

    A year with too few markups above 1 gets missing results and a note. Rows that were not used in steps 1 to 3 of a
    joint fit are not used for β either, because their ranks and outputs may be extrapolated. They are used for each
    year's level and location of demand.
    """
    sellers = [Sellers.of(firms) for firms in years]
    markets = {place: each.market_data for place, each in enumerate(sellers) if len(each.ids) >= FEWEST_SELLERS}
    marks = {at: np.asarray(years[at]["fitted"], bool)[sellers[at].among] for at in markets if "fitted" in years[at]}
    fitted = [markets[place].only(rows) for place, rows in marks.items() if rows.sum() >= FEWEST_SELLERS]
    fits = dict(zip(markets, fit_demand(list(markets.values()), fitted) if markets else [], strict=True))
    return [_step(firms, sellers[place], fits.get(place)) for place, firms in enumerate(years)]


def _step(firms: Firms, sellers: Sellers, fit: DemandFit | None) -> DemandStep:
    left_out, weights = np.asarray(firms["markup"]) <= 1, log_total(np.asarray(firms["log_revenue"]))[1]
    checks = {"share_low_markup": left_out.mean(), "revenue_share_low_markup": weights[left_out].sum()}
    columns = {name: np.full(len(left_out), np.nan) for name in ("fitted_revenue", "shock_rank")}
    if _shifters(firms):
        columns["demand_level"] = np.full(len(left_out), np.nan)
    notes = median_markup_notes(float(np.median(firms["markup"])))
    if left_out.any():
        cause = (
            f"{left_out.sum():,} of {len(left_out):,} firms, with {weights[left_out].sum():.1%} of revenue, have a "
            "markup of 1 or less. They are not used to estimate demand, and welfare over all firms treats them as "
            "pricing at marginal cost."
        )
        remedy = "Markups are proportional to the assumed returns to scale, so compare other values."
        notes.append(Note("markups", cause, remedy, "warning" if left_out.mean() > 0.05 else "info", "low_markups"))
    if fit is None:
        notes.append(Note("demand", *too_few_sellers(len(sellers.ids)), code="demand_not_estimated"))
        return DemandStep(dict.fromkeys(("beta", "gamma", "delta", "centre"), np.nan), columns, checks, notes)

    shares = CoPaTh.with_markups(fit.beta, fit.centre, fit.delta + fit.shift, sellers.log_output, sellers.markup)
    gap, shock_rank = sellers.log_share - shares(sellers.log_output)[0], _ranks(shares.log_shock)
    columns["fitted_revenue"][sellers.among] = sellers.log_revenue - gap
    columns["shock_rank"][sellers.among] = shock_rank
    if "demand_level" in columns:
        columns["demand_level"][sellers.among] = fit.shift
    varied = np.ptp(shock_rank) > 0 and np.ptp(sellers.rank) > 0
    checks |= {
        "demand_converged": fit.converged,
        "demand_r_squared": 1 - np.mean(gap**2) / sellers.log_revenue.var(),
        "demand_rank_correlation": np.corrcoef(sellers.rank, shock_rank)[0, 1] if varied else np.nan,
    }
    if not fit.converged:
        notes.append(NOT_CONVERGED)
    if fit.beta == 0:
        cause = (
            "Demand is at its CES limit: the estimated curvature (β) is 0, so a firm's markup does not vary with its "
            "output. The location parameter (γ) is then 0 too."
        )
        remedy = "This is a valid estimate, and means that pass-through is complete."
        notes.append(Note("demand", cause, remedy, "info", "ces_limit"))
    parameters = {"beta": fit.beta, "gamma": fit.beta * fit.centre + 0.0, "delta": fit.delta, "centre": fit.centre}
    return DemandStep(parameters, columns, checks, notes)


def is_from_step_4(note: Note) -> bool:
    """Return whether step 4 wrote the note. No earlier step writes notes about markups or demand."""
    return note.topic in ("markups", "demand") or note.code == NOT_CONVERGED.code


def too_few_sellers(count: int) -> tuple[str, str]:
    return (
        f"Demand and welfare need {FEWEST_SELLERS} firms with a markup above 1, and this sample has {count}.",
        "Raise the returns to scale, or check that revenue and materials are in the same units.",
    )


def _ranks(values: Floats) -> Floats:
    """Return ranks from 1/n to 1, with ties sharing their mean rank."""
    order, ranks = np.argsort(values), np.empty(len(values))
    ordered = values[order]
    ranks[order] = (ordered.searchsorted(ordered, "left") + ordered.searchsorted(ordered, "right") + 1) / 2
    return ranks / len(values)
