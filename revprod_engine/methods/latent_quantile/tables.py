"""From a chain to labelled tables, in the reporting normalisation and the user's units."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.core.errors import RevprodError
from revprod_engine.methods.latent_quantile.chain import Chain
from revprod_engine.methods.latent_quantile.data import Data
from revprod_engine.methods.latent_quantile.equation import KNOTS
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.smoothed_qr import smoothed_quantiles

EQUATIONS = ("output", "transition", "initial", "investment")


@dataclass(frozen=True)
class Normalisation:
    """Reported productivity is scale·ω + slope·(centred age), so that βω averages 1 and βa averages 0."""

    scale: float
    slope: float

    @classmethod
    def of(cls, data: Data, chain: Chain) -> "Normalisation":
        averages = _mean_coefficients(data, chain, "output").mean()
        if not averages["omega"] > 0:
            raise RevprodError(
                "Output does not rise with the productivity that the inputs and investment reveal, so the latent "
                f"model has no answer here (identification share {chain.identification:.2f}). The inputs may have too "
                "little variation of their own. Try value added as the output, or a proxy estimator."
            )
        return cls(float(averages["omega"]), float(averages.get("age", 0.0)))

    def productivity(self, data: Data, omega: Floats) -> Floats:
        return self.scale * omega + self.slope * data.age.sum(axis=0)

    def convert(self, equation: str, working: pd.DataFrame) -> pd.DataFrame:
        """An equation's coefficients on centred variables, once ω is the reported one."""
        table = working.copy()
        if equation == "transition":
            table[table.columns.drop("rho")] *= self.scale
            table["constant"] += self.slope * table["rho"]
            shift = self.slope * (1 - table["rho"])
        elif equation == "initial":
            table, shift = table * self.scale, pd.Series(self.slope, table.index)
        else:
            table["omega"] /= self.scale
            shift = -self.slope * table["omega"]
        return table.assign(age=table["age"] + shift) if "age" in table else table


def tabulate(data: Data, chain: Chain, normal: Normalisation) -> dict[str, pd.DataFrame]:
    tables = {name: normal.convert(name, _mean_coefficients(data, chain, name)) for name in EQUATIONS}
    tables["investment"] *= data.means["investment"]
    tables = {name: _uncentred(data, table) for name, table in tables.items()}
    tables["output"]["constant"] += data.means["output"]

    rates = [[(each.lower_rate, each.upper_rate) for each in kept.equations.values()] for kept in chain.kept]
    units = np.array([1, normal.scale, normal.scale, data.means["investment"]])[:, None]
    tails = pd.DataFrame(np.mean(rates, axis=0) / units, pd.Index(EQUATIONS, name="equation"), ["lower", "upper"])

    names = pd.Index(data.static_names, name="input")
    static = pd.DataFrame(np.mean([kept.static for kept in chain.kept], axis=0), names, data.regressors("investment"))
    static = _uncentred(data, normal.convert("static", static))
    static["constant"] += np.array([data.means[name] for name in names])
    static["sigma"] = np.mean([kept.sigma for kept in chain.kept], axis=0)

    by_quantile = tables["output"][[*data.inputs.names, "omega"]].assign(rho=tables["transition"]["rho"])
    others = {"tails": tails, "static": static, "plain": plain(data), "traces": _traces(data, chain, normal)}
    return {"by_quantile": by_quantile} | tables | others


def plain(data: Data) -> pd.DataFrame:
    """Quantile regression that ignores ω. Its persistence is that of the median regression's residuals."""
    x, y = data.equations(data.capital, data.investment)["output"]
    b = smoothed_quantiles(x[:-1], y, KNOTS).coefficients
    lagged, residual = data.equations(y - b[len(KNOTS) // 2] @ x[:-1], data.investment)["transition"]
    table = _uncentred(data, _by_knot(b, data.regressors("output")[:-1]))
    table["constant"] += data.means["output"]
    return table.assign(rho=smoothed_quantiles(lagged, residual, KNOTS).coefficients[:, -1])


def _by_knot(coefficients: Floats, names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(coefficients, pd.Index(KNOTS, name="tau"), names)


def _mean_coefficients(data: Data, chain: Chain, equation: str) -> pd.DataFrame:
    stored = [kept.equations[equation].coefficients for kept in chain.kept]
    return _by_knot(np.mean(stored, axis=0), data.regressors(equation))


def _uncentred(data: Data, table: pd.DataFrame) -> pd.DataFrame:
    means = np.array([data.means.get(name, 0.0) for name in table.columns])
    return table.assign(constant=table["constant"] - table.to_numpy() @ means)


def _traces(data: Data, chain: Chain, normal: Normalisation) -> pd.DataFrame:
    output, transition = (
        np.mean([each.equations[name].coefficients for each in chain.history], axis=1) for name in EQUATIONS[:2]
    )
    table = pd.DataFrame(output, pd.Index(np.arange(len(output)) + 1, name="iteration"), data.regressors("output"))
    omega = table["omega"] / normal.scale
    return table[data.inputs.names].assign(omega=omega, rho=transition[:, -1], acceptance=chain.acceptance)
