"""The revenue estimator against the truth. Run: python benchmarks/accuracy_revenue.py"""

import numpy as np
import pandas as pd

import revprod_engine as rp


def describe_design(panels: int = 100) -> None:
    """Markups and log revenue in the last year of `copath`, over all panels."""
    last = [rp.simulate("copath", seed=seed) for seed in range(panels)]
    markup = pd.concat(sim.truth.query("year == 5")["markup"] for sim in last)
    revenue = pd.concat(sim.panel.data.query("year == 5")["revenue"] for sim in last)
    print(pd.DataFrame([markup.describe(), revenue.describe()]).round(3).to_string())


def accuracy(design: str, panels: int, **parameters: float) -> None:
    errors, truths, firms = [], [], []
    for seed in range(panels):
        sim = rp.simulate(design, seed=seed, **parameters)
        try:
            result = rp.RevenueModel(trim=0).fit(sim.panel)
        except rp.RevprodError:
            continue
        truths.append(sim.statistics())
        errors.append(result.statistics() - truths[-1])
        both = result.firms.merge(sim.truth, on=["firm", "year"], suffixes=("", "_true"))
        firms.append(
            {
                "converged": result.converged,
                "tfp correlation": both["tfp"].corr(both["tfp_true"]),
                "tfp rmse": (both["tfp"] - both["tfp_true"]).std(),
                "markup rmse": np.sqrt(((both["markup"] - both["markup_true"]) ** 2).mean()),
            }
        )
    table = pd.DataFrame(errors)
    print(f"\n{design} {parameters or ''}: {len(errors)} of {panels} panels have an estimate")
    figures = {"truth": pd.DataFrame(truths).mean(), "bias": table.mean(), "rmse": np.sqrt((table**2).mean())}
    print(pd.DataFrame(figures).dropna().round(4).to_string())
    print(pd.DataFrame(firms).mean().round(4).to_string())


if __name__ == "__main__":
    describe_design()
    accuracy("copath", 100)
    accuracy("constant-response", 30)
    accuracy("constant-response", 10, firms=3000)
