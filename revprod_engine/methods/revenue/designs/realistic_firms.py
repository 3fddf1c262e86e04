"""How the firms of the `realistic` design move from one year to the next, and what they choose in each."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Self

import numpy as np
from scipy.special import ndtr

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.revenue.designs.realistic_settings import RealisticSettings
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.roots import solve_decreasing
from revprod_engine.welfare.shares import CoPaTh

BURN_IN = 40  # years that a firm has lived, unobserved, before it enters
LARGEST_SHOCK = 0.3  # the upper limit of the demand shock ε
SHOCK_MEMORY = 0.5  # the MA(1) coefficient of the demand shock
NORMAL_NODES = ((-np.sqrt(3), 1 / 6), (0.0, 2 / 3), (np.sqrt(3), 1 / 6))  # Gauss–Hermite points and weights
EXPLODES = (
    "These parameters make the simulated firms' sizes explode. Use smaller shocks or a lower materials elasticity."
)


@dataclass(frozen=True)
class Firms:
    """Firms in one year. Each array has a value per firm, and inputs are in logs."""

    ids: Ints
    materials_elasticity: Floats
    capital_elasticity: Floats
    labor_elasticity: Floats
    usual_capital: Floats  # where capital settles at average TFP and demand
    usual_labor: Floats
    permanent_tfp: Floats
    permanent_shock: Floats  # standard normal
    demand_level: Floats

    transitory_tfp: Floats
    transitory_shock: Floats  # standard normal
    demand_innovation: Floats  # the latest innovation of the transitory demand shock
    materials_price: Floats
    wedge: Floats
    capital: Floats
    labor: Floats
    materials: Floats  # last year's, until the firm has chosen

    @property
    def tfp(self) -> Floats:
        return self.permanent_tfp + self.transitory_tfp

    def take(self, places: Ints) -> Self:
        return type(self)(*(getattr(self, each.name)[places] for each in fields(self)))

    def replaced(self, places: Ints, entrants: Self) -> Self:
        columns = {each.name: getattr(self, each.name).copy() for each in fields(self)}
        for name, column in columns.items():
            column[places] = getattr(entrants, name)
        return type(self)(**columns)


@dataclass(frozen=True)
class Choice:
    """Firms once they have chosen materials, and what they make and sell, in logs."""

    firms: Firms
    demand_rank: Floats
    demand: CoPaTh  # log revenue as a function of log output
    output: Floats
    revenue: Floats
    log_markup: Floats

    @property
    def earnings(self) -> Floats:
        """Log revenue over the markup, ln(R/μ). A cost-minimizing firm spends an input's elasticity × R/μ on it."""
        return self.revenue - self.log_markup


@dataclass(frozen=True)
class Year:
    """One observed year. Costs are in logs, without measurement error."""

    choice: Choice
    last_capital: Floats
    wage_bill: Floats
    capital_cost: Floats


def simulate_years(design: RealisticSettings, random: np.random.Generator) -> Iterator[Year]:
    """Yield the industry year by year. In the arrays, an entrant takes the place of a firm that left.

    Every draw is made whether or not a switch uses it, so that switches change no other draw.
    """
    leavers = round(design.exit_rate * design.firms)
    pool = _mature_firms(design, design.firms + leavers * (design.years - 1), random)
    firms = pool.take(np.arange(design.firms))
    for year in range(design.years):
        if year:
            lots = random.random(design.firms)
            fitness = firms.tfp + 0.1 * firms.capital if design.selective_exit else lots
            entrants = pool.take(design.firms + leavers * (year - 1) + np.arange(leavers))
            firms = firms.replaced(np.argsort(fitness)[:leavers], entrants)
        planned = _plan(design, firms, random)
        foreseen = _choose(design, planned).earnings
        choice = _choose(design, _with_innovations(design, planned, random.normal(size=(4, design.firms))), foreseen)
        yield Year(choice, firms.capital, *_costs(design, planned, foreseen, choice))
        firms = choice.firms


def _mature_firms(design: RealisticSettings, count: int, random: np.random.Generator) -> Firms:
    """Draw firms from their stationary distribution."""
    size, own_capital, own_labor, own_tfp, permanent_shock, level, tfp, shock, price = random.normal(size=(9, count))
    elasticity = design.materials + np.sqrt(3) * design.materials_spread * random.uniform(-1, 1, count)
    scale = (design.returns_to_scale - elasticity) / (design.capital + design.labor)
    capital, labor, zeros = 1.45 * size + 0.8 * own_capital, 0.8 * size + 0.4 * own_labor, np.zeros(count)
    firms = Firms(
        ids=np.arange(1, count + 1),
        materials_elasticity=elasticity,
        capital_elasticity=design.capital * scale,
        labor_elasticity=design.labor * scale,
        usual_capital=capital,
        usual_labor=labor,
        permanent_tfp=design.permanent_tfp * (0.5 * size + np.sqrt(0.75) * own_tfp),
        permanent_shock=permanent_shock,
        demand_level=design.permanent_demand * level,
        transitory_tfp=design.innovation_sd / np.sqrt(1 - design.rho**2) * tfp,
        transitory_shock=shock,
        demand_innovation=zeros,
        materials_price=design.materials_price_sd * price,
        wedge=zeros,
        capital=capital,
        labor=labor,
        materials=zeros,
    )
    for _ in range(BURN_IN):
        planned = _plan(design, firms, random)
        firms = _with_innovations(design, planned, random.normal(size=(4, count)))
        # Only these switches let one year's choice matter for the next.
        if design.labor_flexibility:
            firms = _choose(design, firms, _choose(design, planned).earnings).firms
        elif design.adjustment_wedge:
            firms = _choose(design, firms).firms
    return firms


def _plan(design: RealisticSettings, firms: Firms, random: np.random.Generator) -> Firms:
    """Return next year's firms before any innovation. Capital and labor close part of the gap to their targets."""
    pull, shocks = firms.tfp + firms.demand_level, random.normal(size=(2, len(firms.ids)))
    if design.shock_persistence:
        shock = design.shock_persistence * firms.transitory_shock
    else:
        shock = SHOCK_MEMORY / np.hypot(1, SHOCK_MEMORY) * firms.demand_innovation
    return replace(
        firms,
        capital=firms.capital + 0.12 * (firms.usual_capital + 3 * pull - firms.capital) + 0.25 * shocks[0],
        labor=firms.labor + 0.25 * (firms.usual_labor + 2.2 * pull - firms.labor) + 0.28 * shocks[1],
        transitory_tfp=design.rho * firms.transitory_tfp,
        transitory_shock=shock,
        materials_price=design.materials_price_persistence * firms.materials_price,
        wedge=np.zeros(len(pull)),
    )


def _innovation_sds(design: RealisticSettings) -> Floats:
    """Return the s.d. of the yearly innovations in TFP, demand, the materials price and the wedge."""
    demand = np.sqrt(1 - design.shock_persistence**2) if design.shock_persistence else 1 / np.hypot(1, SHOCK_MEMORY)
    price = design.materials_price_sd * np.sqrt(1 - design.materials_price_persistence**2)
    return np.array([design.innovation_sd, demand, price, design.materials_wedge])


def _with_innovations(design: RealisticSettings, planned: Firms, draws: Floats) -> Firms:
    """Add the year's innovations. `draws` has a standard normal row for each entry of `_innovation_sds`."""
    tfp, shock, price, wedge = _innovation_sds(design)[:, None] * draws
    return replace(
        planned,
        transitory_tfp=planned.transitory_tfp + tfp,
        transitory_shock=planned.transitory_shock + shock,
        demand_innovation=draws[1],
        materials_price=planned.materials_price + price,
        wedge=planned.wedge + wedge,
    )


def _demand(design: RealisticSettings, firms: Firms) -> tuple[Floats, CoPaTh]:
    """Return each firm's demand rank, and its log revenue as a function of its log output."""
    share = design.permanent_shock_share
    rank = ndtr(np.sqrt(share) * firms.permanent_shock + np.sqrt(1 - share) * firms.transitory_shock)
    quantile = 0.5 + np.sin(np.arcsin(2 * rank - 1) / 3)  # of Beta(2, 2)
    # At this level, the firm with the median shock and with k = l = ω = 0 chooses m = y = 0.
    level = np.log((1 + LARGEST_SHOCK / 2) / design.materials) + firms.demand_level
    log_shock = np.log(LARGEST_SHOCK * np.maximum(quantile, 1e-12))
    return rank, CoPaTh(level=level, beta=design.beta, centre=0.0, log_shock=log_shock)


def _choose(design: RealisticSettings, firms: Firms, foreseen: Floats | None = None) -> Choice:
    """Solve each firm's first-order condition, m + its price = ln(θm·R/μ) − wedge − adjustment·Δm.

    Flexible labor responds to the gap between ln(R/μ) and `foreseen`. Both inputs, and so log output, are then linear
    in ln(R/μ), which leaves one equation in log output.
    """
    rank, demand = _demand(design, firms)
    theta, inertia = firms.materials_elasticity, design.adjustment_wedge
    flexibility = 0.0 if foreseen is None else design.labor_flexibility
    materials = (np.log(theta) - firms.materials_price - firms.wedge + inertia * firms.materials) / (1 + inertia)
    labor = firms.labor if foreseen is None else firms.labor - flexibility * foreseen
    base = theta * materials + firms.capital_elasticity * firms.capital + firms.labor_elasticity * labor + firms.tfp
    response = theta / (1 + inertia) + flexibility * firms.labor_elasticity
    revenue: Floats = np.zeros_like(base)
    log_slope: Floats = revenue

    def condition(y: Floats) -> tuple[Floats, Floats]:
        nonlocal revenue, log_slope
        revenue, log_slope, bend = demand(y)
        return base + response * (revenue + log_slope) - y, response * (np.exp(log_slope) + bend) - 1

    output, solved = solve_decreasing(condition, np.zeros_like(base))
    if not solved:
        raise RevprodError(EXPLODES)
    earnings = revenue + log_slope
    chosen = replace(firms, materials=materials + earnings / (1 + inertia), labor=labor + flexibility * earnings)
    return Choice(chosen, rank, demand, output, revenue, -log_slope)


def _costs(design: RealisticSettings, planned: Firms, foreseen: Floats, choice: Choice) -> tuple[Floats, Floats]:
    """Return the log wage bill and the log cost of capital: each is the input's elasticity times the expected R/μ.

    The wage bill also moves with any labor that is hired after the innovations are known. Innovations in the materials
    price and the wedge affect R/μ just as the TFP innovation does, so the expectation is over only two normal
    variables, one for supply and one for demand.
    """
    tfp, demand, price, wedge = _innovation_sds(design)
    supply = np.hypot(tfp, planned.materials_elasticity / (1 + design.adjustment_wedge) * np.hypot(price, wedge))
    earnings, labor = np.zeros_like(foreseen), np.zeros_like(foreseen)
    for (supply_innovation, one), (demand_innovation, other) in product(NORMAL_NODES, repeat=2):
        firms = replace(
            planned,
            transitory_tfp=planned.transitory_tfp + supply * supply_innovation,
            transitory_shock=planned.transitory_shock + demand * demand_innovation,
        )
        surprise = (
            _choose(design, firms, foreseen).earnings - foreseen if supply_innovation or demand_innovation else 0.0
        )
        earnings += one * other * np.exp(surprise)
        labor += one * other * np.exp(design.labor_flexibility * surprise)
    expected, hired = foreseen + np.log(earnings), choice.firms.labor - planned.labor - np.log(labor)
    return np.log(planned.labor_elasticity) + expected + hired, np.log(planned.capital_elasticity) + expected
