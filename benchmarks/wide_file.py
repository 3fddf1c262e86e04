"""Time and peak memory of reading a Stata file of 197 MB and 487 columns: python -m benchmarks.wide_file

`read_panel` must stay within twice the time and the memory of `pandas.read_stata`. Its memory includes that of the
process that unpacks the file. With --others, most of the table is also read from SPSS and Parquet files. Needs Linux.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

ROWS, TURNS, LIMIT = 67_000, 5, 2
ANSWERS = {1: "Yes", 2: "No", 3: "In part", -9: "Don't know"}
READ = """
import json, re, sys, time
from {module} import {function} as read
start = time.perf_counter()
rows = len(read(sys.argv[1]))
seconds = time.perf_counter() - start
print(json.dumps([rows, seconds, int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024]))
"""


def survey() -> pd.DataFrame:
    """Seven columns with roles, 290 doubles and 150 floats with gaps, 34 labeled answers and 6 texts."""
    random = np.random.default_rng(0)
    firm, year = np.divmod(np.arange(ROWS, dtype=np.int32), 10)
    size = random.normal(9, 1.5, ROWS)
    columns = {"firm": firm, "year": 2000 + year, "sector": (311 + firm % 9).astype(np.int16)}
    for name, offset in {"sales": 0, "materials": -0.7, "capital": -0.3, "employees": -5}.items():
        columns[name] = np.exp(size + random.normal(offset, 0.2, ROWS))
    for place in range(440):
        amounts = np.where(random.random(ROWS) < 0.1, np.nan, random.lognormal(5, 1, ROWS))
        amounts = amounts.round() if place % 10 == 0 else amounts
        columns[f"item{place:03}x"] = amounts.astype(np.float64 if place < 290 else np.float32)
    for place in range(34):
        columns[f"answer{place:03}x"] = random.choice(list(ANSWERS), ROWS).astype(np.int8)
    for place in range(6):
        columns[f"text{place:03}x"] = random.choice([f"Street no. {number}" for number in range(900)], ROWS)
    return pd.DataFrame(columns)


def resident(process: int) -> int:
    """The bytes that a process and its children hold now."""
    try:
        children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
        pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
        command = Path(f"/proc/{process}/cmdline").read_bytes()
        # A child that has not yet started its own program still shares its parent's memory.
        started = [child for child in children if Path(f"/proc/{child}/cmdline").read_bytes() != command]
    except OSError:
        return 0
    return pages * 4096 + sum(resident(int(child)) for child in started)


def measure(reader: str, path: Path) -> tuple[float, float]:
    """Seconds after the imports, and peak gigabytes, in a new process."""
    module, function = reader.split(".")
    code, peak = READ.format(module=module, function=function), 0
    with subprocess.Popen([sys.executable, "-c", code, path], stdout=subprocess.PIPE) as process:
        while process.poll() is None:
            peak = max(peak, resident(process.pid))
            time.sleep(0.01)
        rows, seconds, own_peak = json.loads(process.communicate()[0])
    assert rows == ROWS
    return seconds, max(peak, own_peak) / 1e9


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--others", action="store_true")
    others, frame = parser.parse_args().others, survey()
    labels = {name: ANSWERS for name in frame if name.startswith("answer")}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "survey.dta"
        frame.to_stata(path, write_index=False, version=118, value_labels=labels)
        print(f"{path.stat().st_size / 2**20:.0f} MB, {len(frame):,} rows, {frame.shape[1]} columns")
        readers = ("pandas.read_stata", "revprod_engine.read_panel")
        turns = np.array([[measure(reader, path) for reader in readers] for _ in range(TURNS)])
        for reader, (seconds, peak) in zip(readers, np.median(turns, axis=0), strict=True):
            print(f"{reader}: {seconds:.2f} s, {peak:.2f} GB")
        slower, larger = (statistics.median(ratios) for ratios in (turns[:, 1] / turns[:, 0]).T)
        print(f"{slower:.2f} times the time and {larger:.2f} times the memory, the medians of {TURNS} turns")
        if others:
            part = frame.iloc[:, :360]  # the whole table would pass the limit on size
            part.to_parquet(path.with_suffix(".parquet"), use_dictionary=False)
            pyreadstat.write_sav(part, path.with_suffix(".sav"))
            for other in (path.with_suffix(".parquet"), path.with_suffix(".sav")):
                seconds, peak = measure(readers[1], other)
                print(f"{other.name}, {other.stat().st_size / 2**20:.0f} MB: {seconds:.2f} s, {peak:.2f} GB")
    return 0 if max(slower, larger) <= LIMIT else 1


if __name__ == "__main__":
    sys.exit(main())
