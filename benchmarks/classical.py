"""OP, LP and ACF beside StatsPAI, on the Chilean panel. Needs `pip install -e ".[benchmark]"`.

Run: python -m benchmarks.classical chile_value_added.csv

Each side starts from the same DataFrame and ends with estimates and bootstrap standard errors, on one thread, with a
quadratic first stage and a cubic law of motion. The sides take turns, after a run each to warm up. Times are
processor seconds, which other work on the machine disturbs least.
"""

import sys
import time
import warnings
from functools import partial
from importlib.metadata import version

import numpy as np
import pandas as pd
import statspai
from threadpoolctl import threadpool_limits

import revprod_engine as rp

DRAWS, TURNS, TARGET = 20, 5, 5
METHODS = {
    "op": (statspai.olley_pakes, "investment", "inv"),
    "lp": (statspai.levinsohn_petrin, "materials", "pX"),
    "acf": (statspai.ackerberg_caves_frazer, "materials", "pX"),
}
LABOR = ["fX1", "fX2"]


def ours(table: pd.DataFrame, method: str, seed: int) -> list[float]:
    _, role, column = METHODS[method]
    columns = {"firm": "idvar", "year": "timevar", "value_added": "Y", "capital": "sX", "labor": LABOR, role: column}
    panel = rp.read_panel(table, columns=columns, logs=True)
    boot = rp.bootstrap(rp.ProxyModel(method=method, proxy=role, degree=2), panel, reps=DRAWS, seed=seed, n_jobs=1)
    if len(boot.failures):
        print(f"{method}, seed {seed}: {len(boot.failures)} of our {DRAWS} draws failed", file=sys.stderr)
    return boot.estimates[[*LABOR, "capital"]].tolist()


def theirs(table: pd.DataFrame, method: str, seed: int) -> list[float]:
    function, _, column = METHODS[method]
    roles = {"output": "Y", "free": LABOR, "state": "sX", "proxy": column, "panel_id": "idvar", "time": "timevar"}
    with warnings.catch_warnings(action="ignore"):
        result = function(table, **roles, polynomial_degree=2, productivity_degree=3, boot_reps=DRAWS, seed=seed)
    return result.params[[*LABOR, "sX"]].tolist()


def race(table: pd.DataFrame, method: str) -> bool:
    sides = [partial(side, table, method) for side in (ours, theirs)]
    gap = np.abs(np.subtract(*(side(0) for side in sides))).max()
    seconds = np.empty((TURNS, 2))
    for turn, place in np.ndindex(seconds.shape):
        start = time.process_time()
        sides[place](turn)
        seconds[turn, place] = time.process_time() - start
    own, other = np.median(seconds, axis=0)
    print(f"| {method.upper()} | {own:.3f} s | {other:.3f} s | {other / own:.1f} | {gap:.0e} |", flush=True)
    return other / own >= TARGET and gap < 1e-4


if __name__ == "__main__":
    chile = pd.read_csv(sys.argv[1])
    print(
        f"| | revprod | StatsPAI {version('statspai')} | Times faster | Largest gap in estimates |\n" + "|---" * 5 + "|"
    )
    with threadpool_limits(1):
        sys.exit(0 if all([race(chile, method) for method in METHODS]) else 1)  # noqa: C419  (every method runs)
