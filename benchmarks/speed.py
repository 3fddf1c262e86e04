"""The engine's speed. Run: python -m benchmarks.speed [baseline] [bootstrap] [growth]"""

import resource
import sys
import time
from collections.abc import Callable
from statistics import median

import numpy as np
import pandas as pd

import revprod_engine as rp
from benchmarks import baseline
from revprod_engine.methods.revenue.sample import select_windows
from revprod_engine.methods.revenue.step1_ranks import estimate_ranks
from revprod_engine.numerics.threads import single_threaded

MODEL = rp.RevenueModel(trim=0)
THETA = ["materials", "capital", "labor"]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def engine_times(panel: rp.Panel) -> tuple[float, float]:
    """Seconds for steps 1 to 3, and for step 4 with both welfare baselines."""
    marks = {"start": time.perf_counter()}
    result = MODEL.fit(panel, lambda done, message: marks.update({message[:6]: time.perf_counter()}))
    result.welfare("resolved"), result.welfare("observed")
    return marks["Step 4"] - marks["start"], time.perf_counter() - marks["Step 4"]


def against_baseline(panels: int = 12) -> None:
    """The engine is timed just before and just after the baseline. Step 2 is compared from the same ranks."""
    rows = []
    for seed in range(100, 100 + panels):
        panel = rp.simulate("copath", seed=seed).panel
        times, start = [engine_times(panel) for _ in range(8)], time.perf_counter()
        slow = baseline.fit_baseline(panel.data)
        taken = time.perf_counter() - start
        fast, rest = np.median(times + [engine_times(panel) for _ in range(8)], axis=0)

        result, window = MODEL.fit(panel), select_windows(MODEL.screen(panel), MODEL)[0]
        ranks = [estimate_ranks(window, lag, MODEL).rank for lag in (0, 1)]
        likelihood = baseline.step_two(window.materials, window.fixed_inputs, *ranks)[-1]
        exact = MODEL.replace(density="exact").fit(panel)
        rows.append(
            {
                "baseline s": taken,
                "steps 1-3 s": fast,
                "ratio": taken / fast,
                "step 4, welfare / steps 1-3": rest / fast,
                "step 1 gain": slow.objectives[0] - result.diagnostics["ranks_objective"],
                "lagged gain": slow.objectives[1] - result.diagnostics["lagged_ranks_objective"],
                "step 2 gain": exact.diagnostics["log_likelihood"] - likelihood,
                "θ gap": np.abs(slow.theta - result.params[THETA]).max(),
                "binned gap": (exact.params - result.params)[THETA].abs().max(),
            }
        )
    table = pd.DataFrame(rows)
    print(pd.concat([table, table.agg(["min", "median", "max"])]).round(5).to_string())
    print("No worse than the baseline:", (table.filter(like="gain") > -1e-3).sum().to_dict(), "of", panels)


def bootstrap() -> None:
    panel = rp.simulate("copath", seed=1).panel
    print(f"first call, two workers: {seconds(lambda: rp.bootstrap(MODEL, panel, reps=100, n_jobs=2)):.1f} s")
    runs = [[seconds(lambda n=n: rp.bootstrap(MODEL, panel, reps=100, n_jobs=n)) for n in (1, 2)] for _ in range(3)]
    one, two = np.median(runs, axis=0)
    print(f"100 draws: one worker {one:.1f} s, two {two:.1f} s, {one / two:.2f} times faster")


def growth() -> None:
    taken = {}
    for firms in (6_000, 60_000):
        panels = [rp.simulate("copath", firms=firms, seed=seed).panel for seed in range(5)]
        taken[firms] = median(sum(engine_times(panel)) for panel in panels)
        print(f"{firms:,} firms: {taken[firms]:.2f} s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"ratio {taken[60_000] / taken[6_000]:.1f}, peak memory of the process {peak:.2f} GB")


if __name__ == "__main__":
    parts: dict[str, Callable[[], None]] = {"baseline": against_baseline, "bootstrap": bootstrap, "growth": growth}
    with single_threaded():
        for name in sys.argv[1:] or parts:
            parts[name]()
