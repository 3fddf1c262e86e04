"""From firms' estimates to a market: who enters step 4, what it finds, and the demand system that results."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.arrays import Floats, Ints
from revprod_engine.notes import Note
from revprod_engine.numerics.logs import log_total
from revprod_engine.revenue.basis import shifter_terms
from revprod_engine.revenue.demand import fit_demand
from revprod_engine.welfare.equilibrium import Market
from revprod_engine.welfare.shares import CoPaTh, Shares
from revprod_engine.welfare.technology import MaterialsCurve

FEWEST_SELLERS = 20


@dataclass(frozen=True)
class Sellers:
    """The firms of one year whose markup exceeds 1. No demand curve can explain the others."""

    among: Ints  # their positions among the year's firms, by size, so that no sum depends on their ids
    ids: np.ndarray
    log_revenue: Floats
    log_output: Floats
    markup: Floats
    rank: Floats
    log_materials: Floats
    materials_share: Floats
    shifter: Floats  # (n, terms) of the demand shifter, with mean zero
    demand_level: Floats  # what the shifter adds to δ, once step 4 has run

    @classmethod
    def of(cls, firms: pd.DataFrame) -> "Sellers":
        markup = firms["markup"].to_numpy()
        among = np.lexsort((markup, firms["log_revenue"].to_numpy()))
        among = among[markup[among] > 1]
        names = ("firm", "log_revenue", "log_output", "markup", "demand_rank", "log_materials", "materials_share")
        ids, revenue, output, markup, rank, materials, share = (firms[name].to_numpy()[among] for name in names)
        shifter, level = (
            firms[name].to_numpy()[among] if name in firms else np.zeros(len(among))
            for name in ("demand_shifter", "demand_level")
        )
        terms = shifter_terms(shifter)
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
        )

    @property
    def log_share(self) -> Floats:
        return self.log_revenue - log_total(self.log_revenue)[0]

    def shares(self, demand: pd.Series) -> CoPaTh:
        return CoPaTh.with_markups(
            demand["beta"], demand["centre"], demand["delta"] + self.demand_level, self.log_output, self.markup
        )

    def market(self, shares: Shares, curve: MaterialsCurve, baseline: str) -> Market:
        log_share = self.log_share
        if baseline == "observed":
            shares = shares.through(self.log_output, log_share)
        return Market(shares, curve, self.log_output, self.log_materials, log_share + np.log(self.materials_share))


@dataclass(frozen=True)
class DemandStep:
    parameters: dict[str, float]  # beta, gamma, delta, centre
    columns: dict[str, Floats]  # fitted_revenue and shock_rank, for all the year's firms
    checks: dict[str, float]
    notes: list[Note]


def estimate_demand(firms: pd.DataFrame) -> DemandStep:
    """Step 4 for one year's firms. With too few sellers its results are missing, and a note says so."""
    sellers = Sellers.of(firms)
    left_out, weights = firms["markup"].to_numpy() <= 1, log_total(firms["log_revenue"].to_numpy())[1]
    checks = {"share_low_markup": left_out.mean(), "revenue_share_low_markup": weights[left_out].sum()}
    columns = {name: np.full(len(firms), np.nan) for name in ("fitted_revenue", "shock_rank")}
    if "demand_shifter" in firms:
        columns["demand_level"] = np.full(len(firms), np.nan)
    notes = []
    if left_out.any():
        cause = (
            f"{left_out.sum():,} of {len(firms):,} firms, with {weights[left_out].sum():.1%} of revenue, have a "
            "markup of 1 or less and are left out of demand and welfare."
        )
        remedy = "Markups are proportional to the returns to scale: see how the results move with it."
        notes.append(Note("markups", cause, remedy, "warning" if left_out.mean() > 0.05 else "info"))
    if len(sellers.ids) < FEWEST_SELLERS:
        notes.append(Note("demand", *too_few_sellers(len(sellers.ids))))
        return DemandStep(dict.fromkeys(("beta", "gamma", "delta", "centre"), np.nan), columns, checks, notes)

    fit = fit_demand(sellers.log_revenue, sellers.log_output, sellers.markup, sellers.rank, sellers.shifter)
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
        remedy = "Do not use β, γ, δ or welfare. Try other returns to scale, or another year."
        notes.append(Note("convergence", "Step 4 (demand) did not converge.", remedy))
    if fit.beta == 0:
        cause = "Demand is at its CES limit, β = 0: a firm's markup does not vary with its output, and γ = β·y₀ is 0."
        notes.append(Note("demand", cause, "This is an ordinary result, with complete pass-through.", "info"))
    parameters = {"beta": fit.beta, "gamma": fit.beta * fit.centre + 0.0, "delta": fit.delta, "centre": fit.centre}
    return DemandStep(parameters, columns, checks, notes)


def too_few_sellers(count: int) -> tuple[str, str]:
    return (
        f"Only {count} firms have a markup above 1, and demand and welfare need {FEWEST_SELLERS}.",
        "Raise the returns to scale, or check that revenue and materials are in the same units.",
    )


def _ranks(values: Floats) -> Floats:
    """From 1/n to 1, with ties sharing their mean rank."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / (2 * len(values))
