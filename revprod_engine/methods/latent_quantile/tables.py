"""The result's tables, computed from a chain in the reported normalization and the user's units."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.quantiles import QuantileTables
from revprod_engine.methods.latent_quantile.chain import Chain
from revprod_engine.methods.latent_quantile.data import EQUATIONS, Data
from revprod_engine.methods.latent_quantile.equation import KNOTS
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import within
from revprod_engine.numerics.smoothed_qr import smoothed_quantiles

PERCENTILES = (10, 50, 90)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LatentQuantileTables(QuantileTables):
    # The four quantile equations: a row for each τ, and a column for each regressor.
    output: pd.DataFrame
    transition: pd.DataFrame  # productivity's law of motion
    initial: pd.DataFrame  # productivity in a row with no lag
    investment: pd.DataFrame
    tails: pd.DataFrame  # by equation, the rates of its lower and upper exponential tails
    static: pd.DataFrame  # by static input, its coefficients and its shock's s.d. (sigma)
    plain: pd.DataFrame  # by τ, the quantile regression that ignores productivity
    traces: pd.DataFrame  # by iteration, the estimates averaged over τ, and the acceptance rate
    persistence: pd.DataFrame | None = None  # under a nonlinear law: by τ, at percentiles of last year's productivity


@dataclass(frozen=True)
class Normalization:
    """Reported productivity is scale·ω + slope·(centered age), so that βω averages 1 and βa averages 0."""

    scale: float
    slope: float

    @classmethod
    def of(cls, data: Data, chain: Chain) -> "Normalization":
        averages = _mean_coefficients(data, chain, "output").mean()
        if not averages["omega"] > 0:
            raise RevprodError(
                "The latent quantile model cannot be estimated. It infers each firm's productivity from its inputs "
                "and investment, and output does not rise with that productivity. The inputs may be nearly "
                "collinear. Try value added as the output, or a proxy estimator such as ACF."
            )
        return cls(float(averages["omega"]), float(averages.get("age", 0.0)))

    def productivity(self, data: Data, omega: Floats, elasticities: Floats) -> Floats:
        """Return reported productivity. With year effects, its yearly mean is that of output net of the inputs."""
        own = self.scale * omega + self.slope * data.age.sum(axis=0)
        if data.year_means is None:
            return own
        return within(own, data.inputs.years) + np.append(1.0, -elasticities) @ data.year_means

    def convert(self, equation: str, working: pd.DataFrame) -> pd.DataFrame:
        """Convert an equation's coefficients on centered variables from the working ω to the reported one."""
        table = working.copy()
        if equation == "transition":
            table[table.columns.drop("rho")] *= self.scale
            table["constant"] += self.slope * table["rho"]
            shift = self.slope * (1 - table["rho"])
        elif equation == "initial":
            table, shift = table * self.scale, pd.Series(self.slope, table.index)
        else:
            table[[name for name in table.columns if name == "omega" or name.startswith("omega × ")]] /= self.scale
            shift = -self.slope * table["omega"]
        return table.assign(age=table["age"] + shift) if "age" in table else table


def tabulate(data: Data, chain: Chain, normal: Normalization) -> LatentQuantileTables:
    tables = {name: normal.convert(name, _mean_coefficients(data, chain, name)) for name in EQUATIONS}
    tables["investment"] *= data.means["investment"]
    tables = {name: _uncentered(data, table) for name, table in tables.items()}
    tables["output"]["constant"] += data.means["output"]

    return LatentQuantileTables(
        by_quantile=tables["output"][[*data.inputs.names, "omega"]].assign(rho=tables["transition"]["rho"]),
        output=tables["output"],
        transition=tables["transition"],
        initial=tables["initial"],
        investment=tables["investment"],
        tails=_tails(data, chain, normal),
        static=_static_inputs(data, chain, normal),
        plain=_plain(data),
        traces=_traces(data, chain, normal),
        persistence=_persistence(data, chain) if data.law_degree > 1 else None,
    )


def _persistence(data: Data, chain: Chain) -> pd.DataFrame:
    """Return the law of motion's slope at percentiles of last year's productivity."""
    law, lag = _mean_coefficients(data, chain, "transition"), np.percentile(chain.last, PERCENTILES)
    slopes = {"rho": np.ones(len(lag)), "quadratic": 2 * lag, "cubic": 3 * (lag * lag - 1)}
    values = sum(np.outer(law[name], slope) for name, slope in slopes.items() if name in law)
    return pd.DataFrame(np.asarray(values), law.index, [f"p{each}" for each in PERCENTILES])


def _tails(data: Data, chain: Chain, normal: Normalization) -> pd.DataFrame:
    units = {"output": 1, "transition": normal.scale, "initial": normal.scale, "investment": data.means["investment"]}
    fits = [[kept.equations[name] for name in units] for kept in chain.kept]
    rates = np.mean([[(each.lower_rate, each.upper_rate) for each in fit] for fit in fits], axis=0)
    index = pd.Index(list(units), name="equation")
    return pd.DataFrame(rates, index, ["lower", "upper"]).div(pd.Series(units, index), axis=0)


def _static_inputs(data: Data, chain: Chain, normal: Normalization) -> pd.DataFrame:
    names = pd.Index(data.static_names, name="input")
    static = pd.DataFrame(
        np.mean([kept.static.coefficients for kept in chain.kept], axis=0), names, data.regressors("investment")
    )
    static = _uncentered(data, normal.convert("static", static))
    static["constant"] += np.array([data.means[name] for name in names])
    lasts = chain.kept[0].static.persistence.any()
    shocks = ("sigma", "persistence", "first_sigma") if lasts else ("sigma",)
    return static.assign(
        **{name: np.mean([getattr(kept.static, name) for kept in chain.kept], axis=0) for name in shocks}
    )


def _plain(data: Data) -> pd.DataFrame:
    """Return the quantile regression that ignores ω. Its persistence is that of the median regression's residuals."""
    data = replace(data, law_degree=1, interactions=False)
    x, y = data.equations(np.zeros(len(data)), data.investment)["output"]
    names = data.regressors("output")
    x = np.delete(x, names.index("omega"), axis=0)
    b = smoothed_quantiles(x, y, KNOTS).coefficients
    lagged, residual = data.equations(y - b[len(KNOTS) // 2] @ x, data.investment)["transition"]
    transition = _by_knot(smoothed_quantiles(lagged, residual, KNOTS).coefficients, data.regressors("transition"))
    table = _uncentered(data, _by_knot(b, [name for name in names if name != "omega"]))
    table["constant"] += data.means["output"]
    return table.assign(rho=transition["rho"])


def _by_knot(coefficients: Floats, names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(coefficients, pd.Index(KNOTS, name="tau"), names)


def _mean_coefficients(data: Data, chain: Chain, equation: str) -> pd.DataFrame:
    stored = [kept.equations[equation].coefficients for kept in chain.kept]
    return _by_knot(np.mean(stored, axis=0), data.regressors(equation))


def _uncentered(data: Data, table: pd.DataFrame) -> pd.DataFrame:
    means = np.array([data.means.get(name, 0.0) for name in table.columns])
    return table.assign(constant=table["constant"] - table.to_numpy() @ means)


def _traces(data: Data, chain: Chain, normal: Normalization) -> pd.DataFrame:
    iterations = pd.Index(np.arange(len(chain.history)) + 1, name="iteration")

    def knot_averages(equation: str) -> pd.DataFrame:
        averages = np.mean([each.equations[equation].coefficients for each in chain.history], axis=1)
        return pd.DataFrame(averages, iterations, data.regressors(equation))

    output, rho = knot_averages("output"), knot_averages("transition")["rho"]
    return output[data.inputs.names].assign(omega=output["omega"] / normal.scale, rho=rho, acceptance=chain.acceptance)
