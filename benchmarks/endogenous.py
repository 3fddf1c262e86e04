"""Flexible labor, an endogenous characteristic and a nonseparable technology, against the truth and on a real panel.

Run: python -m benchmarks.endogenous accuracy [FIRMS [PANELS]]
     python -m benchmarks.endogenous coverage [PANELS [DRAWS]]
     python -m benchmarks.endogenous real FILE
"""

import sys
import time
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import revprod_engine as rp
from revprod_engine.simulation.truth import align_truth

DESIGN = "copath-endogenous"
LAGS, WAGE, BILL = ({"flexible_labor": route} for route in ("lags", "wage", "wage_bill"))
DEMAND, FREE = {"characteristic": "demand"}, {"technology": "nonseparable"}
HOMOGENEOUS, NO_Q = FREE | {"homogeneous": True}, {"outside_instrument": False}
LABOR = {"usual": {}, "lags": LAGS, "wage": WAGE, "wage bill": BILL}
TRAIT = {"with q": DEMAND, "without q": DEMAND | NO_Q}
TECHNOLOGY = {"usual": {}, "b1 free": FREE, "homogeneous": HOMOGENEOUS}
CASES: dict[str, tuple[dict[str, Any], dict[str, dict[str, Any]]]] = {
    "sticky": ({"hiring": "sticky"}, LABOR),
    "markdown": ({"hiring": "markdown"}, LABOR),
    "demand": (DEMAND, TRAIT),
    "binary": ({"characteristic": "binary"}, TRAIT),
    "output": ({"characteristic": "output"}, {"with q": {"characteristic": "output"}}),
    "ces": ({"technology": "ces"}, TECHNOLOGY),
    "translog": ({"technology": "translog"}, TECHNOLOGY),
    "regions": ({"regional_prices": 0.3}, {"usual": {}, "regional": {"regional_prices": True}}),
    "all three": (
        {"hiring": "sticky", "regional_prices": 0.3} | DEMAND,
        {"together": LAGS | DEMAND | {"regional_prices": True}},
    ),
}
COVERED = [("sticky", "lags"), ("markdown", "wage"), ("demand", "with q"), ("output", "with q"), ("ces", "b1 free")]
STATISTICS = ["labor", "characteristic", "beta", "median_markdown", "overall_observed"]


def fitted(case: str, route: str, year: str, firms: int, seed: int) -> tuple[rp.Simulation, rp.Result]:
    design, routes = CASES[case]
    simulation, settings = rp.simulate(DESIGN, seed=seed, firms=firms, **design), dict(routes[route])
    panel = simulation.panel
    if not settings.pop("outside_instrument", True):
        panel = rp.read_panel(simulation.table, columns={"characteristic_instrument": None}, logs=False)
    return simulation, rp.RevenueModel(year=year, preset="auto", trim=0, **settings).fit(panel)


def errors(*which: Any) -> dict[str, float]:
    """Those of firms are the last year's root mean square."""
    simulation, result = fitted(*which)
    last = result.firms[result.firms["year"] == result.year]
    gaps = (last[["tfp", "markup"]] - align_truth(last, simulation.truth)[["tfp", "markup"]]) ** 2
    found = (result.headline_statistics() - simulation.statistics()).reindex(STATISTICS).to_dict()
    return found | np.sqrt(gaps.mean()).to_dict() | {"doubted": (result.verdict()["grade"] == "doubtful").any()}


def accuracy(firms: int = 600, panels: int = 20) -> None:
    rows = {}
    for case, (_, routes) in CASES.items():
        for route, year in ((route, year) for route in routes for year in ("all", "joint")):
            jobs = (delayed(errors)(case, route, year, int(firms), seed) for seed in range(int(panels)))
            table = pd.DataFrame(Parallel(-1)(jobs))
            mean, rmse = table.mean(), np.sqrt((table**2).mean())
            row = {name: f"{mean[name]:+.3f}/{rmse[name]:.3f}" for name in STATISTICS if np.isfinite(mean[name])}
            rows[case, route, year] = (
                row | mean[["tfp", "markup"]].round(4).to_dict() | {"doubted": table["doubted"].sum()}
            )
    print(f"Bias/RMSE over {panels} panels of {firms} firms\n{pd.DataFrame(rows).T.fillna('').to_string()}")


def covers(case: str, route: str, draws: int, seed: int) -> pd.Series:
    simulation, result = fitted(case, route, "joint", 600, seed)
    interval = rp.bootstrap(result.model, result.panel, reps=draws, seed=seed).tidy()
    truth = simulation.statistics().reindex(interval.index).filter(["materials", *STATISTICS, "median_markup"]).dropna()
    return truth.between(interval["lower"][truth.index], interval["upper"][truth.index])


def coverage(panels: int = 40, draws: int = 100) -> None:
    for case, route in COVERED:
        table = pd.DataFrame(
            Parallel(-1)(delayed(covers)(case, route, int(draws), seed) for seed in range(int(panels)))
        )
        print(f"{case}, {route}: 95% intervals cover, of {panels}:", table.sum().to_dict(), flush=True)


class LaborAhead(rp.RevenueModel):
    """The integrated step 2 under the usual assumptions, which shows what that step alone changes."""

    integrates = True


def real(path: str) -> None:
    """The characteristic is made up, and has no effect: it serves to time that fit."""
    table, rows = pd.read_csv(path), {}
    random, firm = np.random.default_rng(0), pd.factorize(rp.read_panel(table).keys.iloc[:, 0])[0]
    panel = rp.read_panel(
        table.assign(characteristic=random.normal(size=len(table))[firm] + random.normal(size=len(table)))
    )
    for label, settings in {
        "usual": {},
        "labor ahead": {},
        "flexible labor": LAGS,
        "nonseparable": FREE,
        "characteristic": DEMAND,
    }.items():
        kind = LaborAhead if label == "labor ahead" else rp.RevenueModel
        for year in ("all", "joint"):
            model, times = kind(year=year, preset="auto", **settings), []
            for _ in range(3):
                start, result = time.process_time(), model.fit(panel)
                times.append(time.process_time() - start)
            markup = result.firms["markup"]
            rows[label, year] = {
                **result.params.filter(["materials", "capital", "labor", "rho"]),
                "median markup": markup.median(),
                "its IQR": markup.quantile(0.75) - markup.quantile(0.25),
                "at most 1": (markup <= 1).mean(),
                **result.diagnostics.filter(["kappa", "cragg_donald_f", "mix_labor", "materials_spread"]),
                "seconds": min(times),
            }
    print(pd.DataFrame(rows).T.round(3).to_string())


if __name__ == "__main__":
    {"accuracy": accuracy, "coverage": coverage, "real": real}[sys.argv[1]](*sys.argv[2:])
