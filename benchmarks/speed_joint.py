"""The joint fit's speed. Run: python -m benchmarks.speed_joint [draws] [size] [--real FILE]"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd

import revprod_engine as rp
from revprod_engine.numerics.threads import single_threaded

PRESETS = ("auto", "paper")
DRAWS = 20


def processor_seconds(work: Callable[..., object], *arguments: Any, **options: Any) -> float:
    start = time.process_time()
    work(*arguments, **options)
    return time.process_time() - start


def draws(panel: rp.Panel) -> None:
    """A draw's cost is that of a longer bootstrap less a shorter one, which leaves out the fit that both start with."""
    for preset in PRESETS:
        model, turns = rp.RevenueModel(year="joint", preset=preset), []
        for seed in range(5):
            one_year = median(processor_seconds(rp.RevenueModel().fit, panel) for _ in range(5))
            short, long = (processor_seconds(rp.bootstrap, model, panel, reps=n, seed=seed) for n in (2, 2 + DRAWS))
            turns.append((one_year, (long - short) / DRAWS))
        one_year, draw = map(median, zip(*turns, strict=True))
        rp.bootstrap(model, panel, reps=8, n_jobs=2)  # starts the workers
        start = time.perf_counter()
        failed = len(rp.bootstrap(model, panel, reps=200, n_jobs=2).failures)
        print(
            f"{preset}: a draw {draw:.3f} s, a one-year fit {one_year:.3f} s, ratio {draw / one_year:.2f}; "
            f"200 draws on two workers {time.perf_counter() - start:.1f} s, {failed} failed",
            flush=True,
        )


def simulate(firms: int, path: Path) -> None:
    rp.simulate("copath", firms=firms, years=10, seed=0).panel.data.to_parquet(path)


def fit(preset: str, path: Path) -> tuple[float, float]:
    """Processor seconds, and the process's peak memory in GB."""
    data = pd.read_parquet(path)
    panel = rp.Panel(data, {name: name for name in data})
    taken = processor_seconds(rp.RevenueModel(year="joint", preset=preset).fit, panel)
    return taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def size() -> None:
    """Every step has a process of its own, so that the peak memory is the fit's and not the simulator's."""
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        small, large = Path(folder, "small.parquet"), Path(folder, "large.parquet")
        list(pool.map(simulate, (10_000, 100_000), (small, large)))
        for preset in PRESETS:
            tenth = median(pool.submit(fit, preset, small).result()[0] for _ in range(3))
            taken, peak = pool.submit(fit, preset, large).result()
            print(f"{preset}: a million rows {taken:.1f} s in {peak:.2f} GB, {taken / tenth:.1f} times a tenth's time")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="draws, size, or both by default")
    parser.add_argument("--real", help="A panel to draw from, in place of one of the realistic design.")
    options = parser.parse_args()
    parts: dict[str, Callable[[], None]] = {
        "draws": lambda: draws(rp.read_panel(options.real) if options.real else rp.simulate("realistic").panel),
        "size": size,
    }
    with single_threaded():
        for name in options.parts or parts:
            parts[name]()


if __name__ == "__main__":
    main()
