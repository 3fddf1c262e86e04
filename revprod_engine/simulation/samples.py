"""The sample panels. `python -m revprod_engine.simulation.samples sample_data` writes them as files."""

import sys
from pathlib import Path

import pandas as pd

from revprod_engine.methods import SAMPLES
from revprod_engine.simulation.design import simulate


def industries() -> pd.DataFrame:
    """Simulate three `copath` industries with different technologies, as one table in levels."""
    technologies = {"Food": (0.6, 0.15, 0.25), "Metals": (0.4, 0.3, 0.3), "Textiles": (0.5, 0.1, 0.4)}
    tables = []
    for place, (name, (materials, capital, labor)) in enumerate(technologies.items()):
        table = simulate("copath", seed=place, firms=400, materials=materials, capital=capital, labor=labor).table
        tables.append(table.assign(firm=table["firm"] + 1000 * place, industry=name))
    return pd.concat(tables, ignore_index=True)


def write_samples(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, sample in SAMPLES.items():
        sample.load().table.to_csv(folder / f"{name}.csv", index=False, float_format="%.8g", lineterminator="\n")


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]))
