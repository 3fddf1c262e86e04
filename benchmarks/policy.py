"""Time of a policy under each demand system, at 600 firms: python benchmarks/policy.py"""

import sys
import time
from dataclasses import replace

import numpy as np

import revprod_engine as rp

SECONDS = 0.1


def timed(result: rp.RevenueResult, demand: str, cap: float) -> float:
    start = time.perf_counter()
    outcome = result.policy(demand=demand, revenue_tax=-0.1, materials_tax=0.05, markup_cap=cap)
    outcome.table(), outcome.firms, outcome.notes
    return time.perf_counter() - start


def main() -> int:
    flexible = rp.simulate("copath-extended", seed=1, materials_bend=-0.04).panel
    results = {
        "Cobb-Douglas": rp.RevenueModel(trim=0).fit(rp.simulate("copath", seed=1).panel),
        "flexible": rp.RevenueModel(trim=0, technology="flexible").fit(flexible),
    }
    slowest = 0.0
    print(f"{'technology':<14}{'demand':<15}{'first (ms)':>12}{'later (ms)':>12}")
    for technology, result in results.items():
        for demand in rp.RevenueModel.specs()["demand"].choices:
            unsolved = replace(result)
            first, *later = (timed(unsolved, demand, cap) for cap in np.linspace(1.05, 1.5, 21))
            print(f"{technology:<14}{demand:<15}{1000 * first:>12.1f}{1000 * np.median(later):>12.1f}")
            slowest = max(slowest, first, float(np.median(later)))
    return int(slowest > SECONDS)


if __name__ == "__main__":
    sys.exit(main())
