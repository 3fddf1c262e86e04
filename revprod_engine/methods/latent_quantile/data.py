"""A panel's usable rows, laid out for the model's equations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.numerics.arrays import Bools, Floats, Ints
from revprod_engine.numerics.linear import within
from revprod_engine.numerics.polynomials import standardized
from revprod_engine.panel.inputs import Inputs, require_distinct, require_rows, usable_rows
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.sample import Sample

EQUATIONS = ("output", "transition", "initial", "investment")
NONLINEAR_TERMS = ("quadratic", "cubic")
UNDEPRECIATED = 0.9  # the share of capital that is left after a year, for an investment rate derived from capital
CAP = 0.99  # the quantile at which a derived rate is capped
LEAST_ROWS = 24  # in each equation: two for every cell between knots
# The data are rounded to this grid, so that a change of currency units gives exactly the same chain. Otherwise a
# rounding error could reverse one Metropolis step, which changes all later ones.
_GRID = 2.0**-20


@dataclass(frozen=True)
class Data:
    """The n usable rows. Variables are rows of their arrays, and all but investment have mean zero."""

    inputs: Inputs  # its x is the inputs that have an elasticity, energy last
    static: Floats  # (static inputs, n): labor, materials and energy
    static_names: list[str]
    capital: Floats  # (n,)
    age: Floats  # (0 or 1, n)
    investment: Floats  # (n,) the rate, over its mean
    censored: Bools  # (n,)
    first: Ints  # the rows with no calendar lag
    means: dict[str, float]  # the mean that was subtracted from each variable; investment was divided by its mean
    year_means: Floats | None = None  # (1 + inputs, n): the year effects subtracted from output and the inputs
    law_degree: int = 1
    interactions: bool = False

    def __len__(self) -> int:
        return len(self.capital)

    @property
    def now(self) -> Ints:
        return self.inputs.now

    def repeated(self, times: int) -> "Data":
        """Return the data with `times` copies of every firm. Each copy gets its own draws of productivity."""
        shifts, inputs, rows = len(self) * np.arange(times)[:, None], self.inputs, np.tile(np.arange(len(self)), times)
        now = (self.now + shifts).ravel()
        return replace(
            self,
            inputs=replace(inputs, rows=inputs.rows[rows], y=inputs.y[rows], x=inputs.x[rows], now=now),
            static=self.static.take(rows, axis=1),
            capital=self.capital[rows],
            age=self.age.take(rows, axis=1),
            investment=self.investment[rows],
            censored=self.censored[rows],
            first=(self.first + shifts).ravel(),
            year_means=None,
        )

    def nonlinear_terms(self, lag: Floats) -> list[Floats]:
        """Return the law of motion's nonlinear terms, which are Hermite polynomials.

        Their slopes average zero over a standardized ω, so the linear term's coefficient stays the mean persistence.
        """
        return [lag * lag - 1 if degree == 2 else lag * (lag * lag - 3) for degree in range(2, self.law_degree + 1)]

    def regressors(self, equation: str) -> list[str]:
        """Return the names of an equation's coefficients, in the order of its regressors in `equations`."""
        age = ["age"] if len(self.age) else []
        products = [f"omega × {name}" for name in self.inputs.names] if self.interactions else []
        return {
            "output": ["constant", *self.inputs.names, *age, *products, "omega"],
            "transition": ["constant", *age, *NONLINEAR_TERMS[: self.law_degree - 1], "rho"],
            "initial": ["constant", "capital", *age],
            "investment": ["constant", "capital", *age, "omega"],
        }[equation]

    def equations(self, omega: Floats, investment: Floats) -> dict[str, tuple[Floats, Floats]]:
        """Return the regressors (p, rows) and the outcome of each quantile equation. ω is the last regressor."""
        ones, now = np.ones(len(self)), self.now
        state = np.vstack([ones, self.capital, self.age, omega])
        products, lag = [self.inputs.x.T * omega] if self.interactions else [], omega[now - 1]
        return {
            "output": (np.vstack([ones, self.inputs.x.T, self.age, *products, omega]), self.inputs.y),
            "transition": (np.vstack([ones[now], self.age[:, now], *self.nonlinear_terms(lag), lag]), omega[now]),
            "initial": (state[:-1].take(self.first, axis=1), omega[self.first]),
            "investment": (state, investment),
        }

    def instruments(self) -> dict[str, Floats]:
        """Return the instruments that smoothed GMM adds to each equation's regressors.

        Inputs chosen this year cannot instrument the law of motion, because they respond to the TFP innovation.
        """
        before = self.now - 1
        transition = np.vstack([self.capital[self.now], self.static[:, before], self.investment[before]])
        return {"output": self.investment[None], "transition": transition}


def _investment_rate(sample: Sample) -> Floats:
    """Return the investment rate of each row of the panel, and drop the rows that have none from the sample."""
    panel, capital = sample.panel, sample.panel.values("capital")
    with np.errstate(invalid="ignore", over="ignore"):
        if panel.has("investment_rate") or panel.has("investment"):
            given = panel.has("investment_rate")
            rate = panel.values("investment_rate") if given else np.exp(panel.values("investment") - capital)
            sample.drop(~np.isfinite(rate), "investment is missing")
            return rate
        rate, later = np.full(len(panel), np.nan), np.flatnonzero(panel.previous(np.isfinite(capital)) >= 0)
        rate[later - 1] = np.maximum(
            np.exp(capital[later] - capital[later - 1]) - UNDEPRECIATED**panel.period_length, 0
        )
    sample.drop(~np.isfinite(rate), "next year's capital is missing, from which investment is derived")
    return np.minimum(rate, np.quantile(rate[sample.kept], CAP)) if sample.kept.any() else rate


def select(panel: Panel, roles: Sequence[str], output: Output, year_effects: bool = False) -> Data:
    sample, y = usable_rows(panel, [role for role in roles if role != "investment"], output)
    rate = _investment_rate(sample)
    if len(negative := panel.data[sample.kept & (rate < 0)]):
        raise RevprodError(
            f"The investment rate is negative in {len(negative):,} of the rows, such as that of firm "
            f"{negative['firm'].iloc[0]} in year {negative['year'].iloc[0]}. Give investment ÷ capital, not its log, "
            "and set disinvestment to zero."
        )
    rows = np.flatnonzero(sample.kept)
    linked = panel.previous(sample.kept)[rows] >= 0
    rate = rate[rows]
    counts = {
        "usable rows": len(rows),
        "usable rows that follow the same firm's previous year": linked.sum(),
        "firms": (~linked).sum(),
        "usable rows with positive investment": (rate > 0).sum(),
    }
    for kind, found in counts.items():
        require_rows(int(found), LEAST_ROWS, kind, sample, "use a classical estimator")
    means = {"output": float(y[rows].mean()), "investment": float(rate.mean())}

    def centered(*wanted: str) -> tuple[Floats, list[str]]:
        found = [role for role in wanted if role in roles]
        names = [name for role in found for name in panel.parameter_names(role)]
        values = np.array([panel.values(name)[rows] for role in found for name in panel.names(role)])
        values = values.reshape(-1, len(rows))
        means.update(zip(names, values.mean(axis=1).tolist(), strict=True))
        return on_grid(values - values.mean(axis=1, keepdims=True)), names

    x, names = centered(*output.input_roles(), "energy")
    static, static_names = centered("labor", "materials", "energy")
    (age, age_names), capital = centered("age"), x[names.index("capital")]
    y, investment = on_grid(y[rows] - means["output"]), on_grid(rate / means["investment"])
    year_means = None
    if year_effects:
        years, both = np.unique(panel.year[rows], return_inverse=True)[1], np.vstack([y, x])
        net, static = (on_grid(within(each.T, years).T) for each in (both, static))
        year_means, y, x, capital = both - net, net[0], net[1:], net[1 + names.index("capital")]
    every = np.vstack([capital, static, age, investment, y]).T
    require_distinct(standardized(every), ["capital", *static_names, *age_names, "the investment rate", "output"])
    nothing = np.empty((len(rows), 0))
    inputs = Inputs(sample, output, rows, y, x.T, names, nothing, [], nothing, np.flatnonzero(linked))
    return Data(
        inputs, static, static_names, capital, age, investment, rate == 0, np.flatnonzero(~linked), means, year_means
    )


def on_grid(values: Floats) -> Floats:
    return np.round(values / _GRID) * _GRID
