"""How long the command takes to start: python -m benchmarks.startup [--against CHECKOUT]

`--help` and `--version` must take at most a fifth of the time of importing the whole library. With --against, they
must take a fifth of their own time in another checkout.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT, TURNS, LIMIT = Path(__file__).parents[1], 7, 0.2
SCRIPT, MODULE = [str(Path(sys.executable).with_name("revprod"))], [sys.executable, "-m", "revprod_engine"]
LIBRARY = [sys.executable, "-c", "from revprod_engine import *"]
QUICK = {
    f"{name} {flag}": [*start, flag]
    for name, start in (("revprod", SCRIPT), ("python -m revprod_engine", MODULE))
    for flag in ("--help", "--version")
}
OTHERS = {"revprod estimate --help": [*SCRIPT, "estimate", "--help"]}


def seconds(command: list[str], checkout: Path, folder: str) -> float:
    """With compiled modules kept in `folder`, as an installation has them."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONPYCACHEPREFIX": folder}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    other, met = parser.parse_args().against, True
    with tempfile.TemporaryDirectory() as folder:
        for title, command in (QUICK | OTHERS).items():
            pair = (command, ROOT), (command, other.resolve()) if other else (LIBRARY, ROOT)
            turns = [[seconds(*run, folder) for run in pair] for _ in range(TURNS + 1)][1:]  # the first compiles
            own, baseline = (statistics.median(times) for times in zip(*turns, strict=True))
            print(f"{title}: {own:.3f} s against {baseline:.3f} s, a ratio of {own / baseline:.2f}")
            met &= title in OTHERS or own <= LIMIT * baseline
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
