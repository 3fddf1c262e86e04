"""Time and peak memory of reading a million rows of CSV: python benchmarks/reading.py"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import revprod_engine as rp

ROWS, SECONDS, GIGABYTES = 1_000_000, 10, 1.5


def write(path: Path, european: bool) -> None:
    random = np.random.default_rng(0)
    firm, year = np.divmod(np.arange(ROWS), 10)
    size = random.normal(9, 1.5, ROWS)
    offsets = {"sales": 0, "materials": -0.7, "capital": -0.3, "employees": -5}
    values = {name: np.exp(size + random.normal(offset, 0.2, ROWS)).round(4) for name, offset in offsets.items()}
    frame = pd.DataFrame(
        {"firm": [f"F{code:07}" for code in firm] if european else firm, "year": 2000 + year, **values}
    )
    frame.to_csv(path, index=False, sep=";" if european else ",", decimal="," if european else ".")


def read(path: Path) -> tuple[int, float, float, float]:
    start, cpu = time.perf_counter(), time.process_time()
    rows = len(rp.read_panel(path))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return rows, time.perf_counter() - start, time.process_time() - cpu, peak / 1e9


def main() -> int:
    met = True
    # A new process for each step, so that the peak is the reader's alone.
    with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1, None, (), 1) as pool:
        for title, european in (("plain", False), ("text ids and decimal commas", True)):
            pool.apply(write, (path := Path(folder) / "panel.csv", european))
            rows, seconds, cpu, peak = pool.apply(read, (path,))
            print(f"{title}: {rows:,} rows in {seconds:.1f} s ({cpu:.1f} s of processor time), {peak:.2f} GB")
            met &= rows == ROWS and seconds < SECONDS and peak < GIGABYTES
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
