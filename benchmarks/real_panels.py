"""The quantile, ACF, latent and CES estimators where their assumptions fail, and their false alarms where they hold.

Run: python -m benchmarks.real_panels alarms [PANELS]
     python -m benchmarks.real_panels plants [PANELS]
     python -m benchmarks.real_panels latent [PANELS]
     python -m benchmarks.real_panels coverage [PANELS [DRAWS]]
     python -m benchmarks.real_panels sets [PANELS]
     python -m benchmarks.real_panels real FILE...
"""

import sys
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import revprod_engine as rp
from revprod_engine.methods.classical.acf import equation
from revprod_engine.methods.classical.confidence_set import s_statistic
from revprod_engine.methods.latent_quantile.checks import FOR_REAL_PANELS
from revprod_engine.simulation.truth import align_truth

LABOR = {"capital_instrument": "lagged_labor"}
ENDS = (0.1, 0.5, 0.9)
SWITCHES = ("capital_error", "labor_error", "poor_proxy")
EVERY = dict.fromkeys(SWITCHES, True)
ON_OWN_DESIGN = {
    **{name.upper(): rp.ProxyModel(method=name) for name in ("op", "lp", "acf")},
    "quantile LP": rp.QuantileProxyModel(),
    "quantile LP, remedies": rp.QuantileProxyModel(lasting_shocks=True, **LABOR),
    "quantile ACF": rp.QuantileProxyModel(method="acf"),
    "CES": rp.CESModel(),
    "latent": rp.LatentQuantileModel(),
}


def over_seeds(work: Callable[..., Any], panels: int, *arguments: Any) -> list[Any]:
    return Parallel(-1)(delayed(work)(*arguments, seed) for seed in range(int(panels)))


def warnings_of(model: rp.Model, seed: int) -> list[str]:
    result = model.fit(rp.simulate(model.design, seed=seed).panel)
    return [note.cause[:45] for note in result.all_notes() if note.level == "warning"]


def alarms(panels: int = 100, *only: str) -> None:
    for label, model in ON_OWN_DESIGN.items():
        if label in only or not only:
            found = over_seeds(warnings_of, panels, model)
            causes = Counter(cause for each in found for cause in each).most_common(4)
            print(f"{label}: {sum(map(bool, found))} of {panels} warn", causes, flush=True)


def capital(switches: dict[str, bool], seed: int) -> dict[str, float]:
    panel = rp.simulate("plant-like", seed=seed, **switches).panel
    plain = rp.QuantileProxyModel(quantiles=ENDS).fit(panel)
    mended = plain.model.replace(lasting_shocks=True, **LABOR).fit(panel)
    return {
        "least squares": rp.ProxyModel(method="lp").fit(panel).params["capital"],
        "own instrument": plain.params["capital"],
        "lagged labor": mended.params["capital"],
        "its worst τ": (mended.by_quantile["capital"] - (0.4 + 0.048 * np.array([-1, 0, 1]))).abs().max(),
        "spread": np.ptp(plain.by_quantile["capital"].to_numpy()[[0, -1]]),
        "with lasting shocks": np.ptp(mended.by_quantile["capital"].to_numpy()[[0, -1]]),
        **{f"{name} rejects": plain.checks()["rejected"][name] for name in ("capital_error", "lasting_shocks")},
    }


def plants(panels: int = 40) -> None:
    cases = {"no switch": {}, **{name: {name: True} for name in SWITCHES}, "all three": EVERY}
    rows = {label: pd.DataFrame(over_seeds(capital, panels, case)).mean() for label, case in cases.items()}
    print(f"Capital's elasticity, truly 0.4 with a spread of 0.096\n{pd.DataFrame(rows).T.round(3).to_string()}")


def correlations(seed: int) -> dict[str, float]:
    simulation, found = rp.simulate("plant-like", seed=seed, **EVERY), {}
    for label, settings in {"default": {}, "remedy": FOR_REAL_PANELS}.items():
        try:
            result = rp.LatentQuantileModel(**settings).fit(simulation.panel)
        except rp.RevprodError:
            continue
        found[label] = result.firms["tfp"].corr(align_truth(result.firms, simulation.truth)["tfp"])
        found[f"{label} doubted"] = float((result.verdict()["grade"] == "doubtful").iloc[-1])
    return found


def latent(panels: int = 10) -> None:
    print(pd.DataFrame(over_seeds(correlations, panels)).describe().round(3).to_string())


def covers(draws: int, seed: int) -> pd.Series:
    """Of a small panel and a short chain, since each draw runs the whole chain."""
    simulation = rp.simulate("latent-quantile", seed=seed, firms=300, years=6)
    model = rp.LatentQuantileModel(iterations=60, burn_in=30)
    interval, truth = rp.bootstrap(model, simulation.panel, draws, seed).conf_int(), simulation.statistics()
    inside = truth.between(interval["lower"].reindex(truth.index), interval["upper"].reindex(truth.index))
    by_knot = inside.filter(regex=r"^(materials|capital|labor|rho)@").mean()
    return pd.concat([inside[simulation.params.index], pd.Series({"at the knots": by_knot})]).astype(float)


def coverage(panels: int = 40, draws: int = 39) -> None:
    print("95% intervals cover:", pd.DataFrame(over_seeds(covers, panels, int(draws))).mean().round(3).to_dict())


def in_the_set(firms: int, seed: int) -> bool:
    simulation, model = rp.simulate("value-added", seed=seed, firms=firms), rp.ProxyModel()
    inputs = model._inputs(simulation.panel)
    truth = simulation.params[inputs.names].to_numpy()[None]
    return bool(
        s_statistic(inputs, equation(inputs, model), model.law_degree, truth)[0] < -2 * np.log(0.05)
    )  # the critical value of χ²(2)


def sets(panels: int = 400) -> None:
    print("The Stock–Wright set covers:", {n: np.mean(over_seeds(in_the_set, panels, n)) for n in (60, 500)})


def real(*paths: str) -> None:
    for path in paths:
        panel = rp.read_panel(path)
        print(path, rp.ProxyModel(output="value_added").fit(panel).confidence_set(), sep="\n")
        for model in (
            rp.QuantileProxyModel(quantiles=ENDS),
            rp.QuantileProxyModel(quantiles=ENDS, lasting_shocks=True, **LABOR),
            rp.QuantileProxyModel(quantiles=ENDS, method="acf", labor_timing="predetermined"),
            rp.LatentQuantileModel(output="value_added"),
            rp.LatentQuantileModel(output="value_added", **FOR_REAL_PANELS),
        ):
            print(model.label, model.changes(), model.fit(panel).headline_statistics().round(3).to_dict())


if __name__ == "__main__":
    {each.__name__: each for each in (alarms, plants, latent, coverage, sets, real)}[sys.argv[1]](*sys.argv[2:])
