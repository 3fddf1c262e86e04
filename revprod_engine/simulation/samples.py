"""The sample panels. `python -m revprod_engine.simulation.samples sample_data` writes them as files."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from revprod_engine.simulation.design import Simulation, simulate


@dataclass(frozen=True)
class Sample:
    title: str
    description: str
    design: str
    seed: int = 1
    parameters: Mapping[str, float] = field(default_factory=dict)

    def load(self) -> Simulation:
        return simulate(self.design, seed=self.seed, **self.parameters)


SAMPLES = {
    "copath": Sample(
        "The paper's industry", "600 simulated firms over 5 years, facing demand with constant pass-through.", "copath"
    ),
    "constant-response": Sample(
        "A hard case", "300 simulated firms over 4 years, with weak instruments and a cost column.", "constant-response"
    ),
    "growth": Sample(
        "A growing industry",
        "400 simulated firms over 10 years, with a price index and TFP that grows 2% a year, for pooling and trends.",
        "copath-extended",
        parameters={"firms": 400, "years": 10, "tfp_growth": 0.02, "tfp_cycle": 0.02, "input_persistence": 1.0},
    ),
    "value-added": Sample(
        "Value added", "500 simulated firms over 6 years, for OP, LP, ACF and Wooldridge.", "value-added"
    ),
    "gross-output": Sample(
        "Gross output", "500 competitive firms over 6 years, with wages, for GNR and cost shares.", "gross-output"
    ),
    "quantile-proxy": Sample(
        "Elasticities by quantile",
        "600 simulated firms over 10 years, whose elasticities vary with the output shock, for quantile LP and ACF.",
        "quantile-proxy",
        parameters={"firms": 600},
    ),
    "ces": Sample(
        "Biased technical change", "300 simulated firms over 10 years, with their own prices, for the CES model.", "ces"
    ),
    "latent-quantile": Sample(
        "Latent productivity",
        "700 simulated firms over 7 years, with age and an investment rate, for the latent quantile model.",
        "latent-quantile",
    ),
}


def industries() -> pd.DataFrame:
    """Three `copath` industries with different technologies, in levels."""
    technologies = {"Food": (0.6, 0.15, 0.25), "Metals": (0.4, 0.3, 0.3), "Textiles": (0.5, 0.1, 0.4)}
    tables = []
    for place, (name, (materials, capital, labor)) in enumerate(technologies.items()):
        table = simulate("copath", seed=place, firms=400, materials=materials, capital=capital, labor=labor).table
        tables.append(table.assign(firm=table["firm"] + 1000 * place, industry=name))
    return pd.concat(tables, ignore_index=True)


def write_samples(folder: Path) -> None:
    for name, sample in SAMPLES.items():
        sample.load().table.to_csv(folder / f"{name}.csv", index=False, float_format="%.8g", lineterminator="\n")


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]))
