"""The paper's design with flexible labor, an endogenous characteristic, a nonseparable technology, or regions."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import setting
from revprod_engine.methods.revenue.designs.copath import CoPaThDesign
from revprod_engine.methods.revenue.designs.industry import TrueWelfare, sum_rank, tornqvist
from revprod_engine.numerics.arrays import Floats
from revprod_engine.simulation.design import Simulation
from revprod_engine.simulation.processes import accumulate, stationary
from revprod_engine.simulation.settings import shared_setting, years_setting
from revprod_engine.welfare.equilibrium import Market, solve_equilibrium
from revprod_engine.welfare.technology import MaterialsCurve, OwnCurves

SECTION = "Endogenous variables and technology"
BURN_IN = 10  # the number of years that are simulated before the first observed year
LOG_WAGE = 2.0
EFFECTS = {"none": 0.0, "demand": 0.2, "binary": 0.4, "output": 0.1}


@dataclass(frozen=True, eq=False)
class Complements(MaterialsCurve):
    """A CES technology, f = −ln[θ·exp(−m) + (1 − θ)·exp(−v)], where v is log value added.

    Each firm's knot is the m at which its materials elasticity is one half.
    """

    @property
    def is_constant(self) -> bool:
        return False

    @property
    def has_rising_marginal_cost(self) -> bool:
        return True

    def elasticity(self, m: Floats) -> Floats:
        return np.asarray(expit(self.knots - m))

    def __call__(self, m: Floats) -> Floats:
        return -np.logaddexp(0, self.knots - m)

    def inverse(self, f: Floats) -> tuple[Floats, Floats | float, Floats | float]:
        # Output is bounded above. Beyond the bound, cost continues along a steep line so that the solver turns back.
        elasticity = -np.expm1(inside := np.minimum(f, -1e-3))
        return (
            self.knots - logit(elasticity) + (f - inside) / elasticity,
            elasticity,
            elasticity * (elasticity - 1) * (f == inside),
        )


@dataclass(frozen=True, kw_only=True)
class EndogenousDesign(CoPaThDesign):
    """With every switch off, it is the paper's design with larger shocks to TFP and stationary inputs."""

    name = "copath-endogenous"
    title = "Constant pass-through, with flexible labor, a characteristic or a nonseparable technology"

    years: int = years_setting(8)
    innovation_sd: float = shared_setting("innovation_sd", 0.1)
    input_persistence: float = shared_setting("input_persistence", 0.97)
    hiring: Literal["ahead", "sticky", "markdown", "free"] = setting(
        "ahead",
        "Labor",
        "With 'ahead', labor is chosen a year ahead. Otherwise it is chosen within the year: 'sticky' with a "
        "cost of adjustment, "
        "'markdown' with wages about a fifth below labor's marginal revenue product, and 'free' with neither.",
        section=SECTION,
    )
    wage_sd: float = setting(
        0.1,
        "Wage innovation (s.d.)",
        "The s.d. of the yearly shock to a firm's log wage.",
        between=(0.0, 1.0),
        section=SECTION,
    )
    characteristic: Literal["none", "demand", "binary", "output"] = setting(
        "none",
        "Characteristic",
        "An endogenous firm characteristic, which responds to both the TFP and the demand shock. One unit "
        "adds 0.2 to log demand ('demand') or 0.1 to log output ('output'). With 'binary', it is a dummy "
        "that adds 0.4 to log demand.",
        section=SECTION,
    )
    technology: Literal["cobb-douglas", "ces", "translog"] = setting(
        "cobb-douglas",
        "Technology",
        "Under 'ces', materials and value added are complements. 'translog' is neither separable nor homogeneous.",
        words={"cobb-douglas": "Cobb-Douglas", "ces": "CES"},
        section=SECTION,
    )
    regional_prices: float = setting(
        0.0,
        "Regional prices of materials",
        "The s.d. of the log price of materials over six regions. It drifts a little from year to year.",
        between=(0.0, 1.0),
        section=SECTION,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.technology != "cobb-douglas" and self.hiring != "ahead":
            raise RevprodError(
                "This design allows flexible labor only with a Cobb-Douglas technology. Set hiring to "
                "'ahead', or technology to 'cobb-douglas'."
            )

    @property
    def _stickiness(self) -> float:
        """The parameter χ of the cost of labor with adjustment, wage × [L^(1+χ)·L₋₁^(−χ) + χ·L₋₁]/(1 + χ)."""
        return float(self.hiring == "sticky")

    def _technology(self, m: Floats, capital: Floats, labor: Floats) -> tuple[Floats, Floats, MaterialsCurve]:
        """Return log output minus log TFP, the (3, n) elasticities, and each firm's curve in materials."""
        theta = np.array([self.materials, self.capital, self.labor])
        usual = np.array([self.usual_materials, self.input_mean, self.input_mean])
        x, level = np.array([m, capital, labor]) - usual[:, None], theta @ usual
        if self.technology == "ces":
            weights = theta[1:] / theta[1:].sum()
            curve = Complements(usual[0] + weights @ x[1:] + logit(theta[0]), theta[:1])
            own = curve.elasticity(m)
            output = level + weights @ x[1:] - np.log(1 - theta[0]) + curve(m)
            return output, np.vstack([own, np.outer(weights, 1 - own)]), curve
        if self.technology == "translog":
            cross = np.array([[0.03, -0.04, 0.02], [-0.04, 0, 0], [0.02, 0, 0]])
            slopes = theta[:, None] + cross @ x
            output = level + theta @ x + np.sum(x * (cross @ x), axis=0) / 2
            return output, slopes, OwnCurves(m, slopes[0].clip(0.05, 0.95), np.full(len(m), cross[0, 0]))
        return level + theta @ x, np.repeat(theta[:, None], len(m), axis=1), MaterialsCurve.constant(theta[0])

    def generate(self, random: np.random.Generator) -> Simulation:
        shape = (self.years + BURN_IN, self.firms)
        innovations, tastes = random.normal(size=shape), random.uniform(0, 1, (shape[0] + 1, self.firms))
        tfp = stationary(innovations, self.rho) * self.innovation_sd / np.sqrt(1 - self.rho**2)
        shock = tastes[1:] + self.shock_memory * tastes[:-1]
        steps = random.normal(0, self.input_sd, (2, *shape))
        steps[:, 0] /= self.input_sd
        steps[:, 1:] += self.input_response * tfp[:-1]
        capital, labor = (self.input_mean + accumulate(each, self.input_persistence) for each in steps)
        wage = LOG_WAGE + accumulate(random.normal(0, self.wage_sd, shape), 0.5)
        markdown = random.normal(np.log(1.25), 0.1, self.firms) * (self.hiring == "markdown")
        outside, noise = random.normal(size=(2, *shape))
        characteristic = accumulate(0.5 * outside + 0.4 * (innovations + (tastes[1:] - 0.5) * 12**0.5 + noise), 0.5)
        characteristic = (characteristic > 0).astype(float) if self.characteristic == "binary" else characteristic
        effect = EFFECTS[self.characteristic] * (characteristic - 0.5 * (self.characteristic == "binary"))
        to_output, to_demand = (effect, 0 * effect) if self.characteristic == "output" else (0 * effect, effect)
        regions = np.linspace(-1.46, 1.46, 6) + 0.3 * stationary(random.normal(size=(shape[0], 6)), 0.8)
        price = self.regional_prices * regions[:, np.arange(self.firms) % 6]

        spending, level, chi = self.spending + self._size, self.delta - self._size, self._stickiness
        response = 0.0 if self.hiring == "ahead" else 1 / (1 + chi)  # of log labor to log materials
        rows, markets, by_year = [], {}, {}
        for t in range(shape[0]):
            m = np.full(self.firms, self.usual_materials) - price[t]
            if response:
                wanted = np.log(self.labor / self.materials) + self.usual_materials - wage[t] - markdown
                labor[t] = response * (wanted + chi * labor[max(t - 1, 0)])
            guess, _, curve = self._technology(m, capital[t], labor[t])
            guess = guess + tfp[t] + to_output[t]
            shares = self.shares(level + to_demand[t], self.shock_range * shock[t], float(guess.mean()))
            market = Market(shares, curve, guess, m, m + price[t] - spending)
            state = solve_equilibrium(market.with_labor(response * self.labor), competitive=False)
            cost = state.log_cost - np.log1p(response * self.labor / self.materials)
            materials, centre = cost + spending - price[t], float(guess.mean()) + state.index
            labor[t] += response * (materials - m)
            slopes = self._technology(materials, capital[t], labor[t])[1]
            rows.append([spending + state.log_share, materials, state.log_output, state.markup, *slopes])
            if (year := t + 1 - BURN_IN) > 0:
                shares = self.shares(level + to_demand[t], self.shock_range * shock[t], centre)
                markets[year] = Market(shares, curve, state.log_output, materials, cost)
                by_year[year] = self.demand_parameters(level, centre)

        revenue, materials, output, markup, *own = np.swapaxes(rows, 0, 1)
        observed = {"revenue": revenue, "materials": materials, "capital": capital, "labor": labor}
        observed["price_index"] = np.broadcast_to(tornqvist(revenue, output)[:, None], shape)
        truth = {"tfp": tfp, "markup": markup, "demand_rank": sum_rank(shock, self.shock_memory)}
        truth |= {"log_output": output, "log_price": revenue - output}
        names = ("materials", "capital", "labor")
        if response:
            observed["wage_bill"] = wage + labor
            truth["markdown"] = self.labor / self.materials * np.exp(materials + price - wage - labor)
        if self.characteristic != "none":
            observed |= {"characteristic": characteristic, "characteristic_instrument": outside}
        if self.technology != "cobb-douglas":
            truth |= {f"elasticity_{name}": values for name, values in zip(names, own, strict=True)}
        if self.regional_prices:
            observed |= {"materials_cost": materials + price, "materials_price": price}
        panel = self.panel({name: values[BURN_IN:] for name, values in observed.items()})
        truths = self.tabulate({name: values[BURN_IN:] for name, values in truth.items()})
        middle = (
            np.median(each[min(BURN_IN + 3, shape[0] - 1) :], keepdims=True)[0] for each in (materials, capital, labor)
        )
        params = dict(zip(names, self._technology(*middle)[1][:, 0], strict=True)) | {"rho": self.rho}
        params |= by_year[self.years] | ({"characteristic": EFFECTS[self.characteristic]} if effect.any() else {})
        if response:
            by_year = {
                year: each | {"median_markdown": float(np.median(truth["markdown"][BURN_IN + year - 1]))}
                for year, each in by_year.items()
            }
        labor_part = self.labor if self.technology == "cobb-douglas" else np.nan
        welfare = {year: TrueWelfare(market, labor_part) for year, market in markets.items()}
        return Simulation(self, panel, truths, pd.Series(params), None, by_year, welfare)
