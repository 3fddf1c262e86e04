"""The revenue estimator against the truth. Run: python -m benchmarks.accuracy_revenue [paper] [pooling] [auto] …"""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import revprod_engine as rp

PAPER, AUTO = rp.RevenueModel(trim=0), rp.RevenueModel(trim=0, preset="auto")
THETA = ["materials", "capital", "labor"]
# Little variation in capital and labor, so that demand shocks drive a good part of materials.
DEMAND_DRIVEN = {"input_spread": 0.4, "input_sd": 0.1, "delta": -6.3}
EXTENSIONS: dict[str, tuple[dict[str, Any], dict[str, Any], dict[str, Any]]] = {
    # The design's switches, the baseline's settings, and the extension's.
    "two-year memory": ({"shock_lags": 2, "shock_memory": 1.0, **DEMAND_DRIVEN}, {}, {"shock_memory": 2}),
    "persistent demand": (
        {"shock_persistence": 0.9, "productivity_shift": 0.15, "shock_range": 1.0, **DEMAND_DRIVEN},
        {},
        {"instrument": "productivity_shifter"},
    ),
    "demand shifter": ({"demand_shift": 0.4}, {"shifters": "none"}, {}),
    "productivity shifter": ({"productivity_shift": 0.08}, {"shifters": "none"}, {}),
    "flexible technology": ({"materials_bend": -0.06, "input_bend": 0.03}, {}, {"technology": "flexible"}),
}


def study(models: Mapping[str, rp.RevenueModel], design: str, panels: int, **parameters: Any) -> None:
    """Bias and RMSE of each model on the same panels, and the mean accuracy of the firms' own estimates."""
    rows = {}
    for label, model in models.items():
        found = rp.monte_carlo(model, design, reps=panels, n_jobs=2, **parameters)
        table = found.table().reindex([*THETA, "rho", "beta", "delta", "cv", "overall"]).dropna(how="all")
        rows[label] = {name: f"{row.bias:+.4f} / {row.rmse:.4f}" for name, row in table.iterrows()}
        rows[label] |= found.firm_accuracy[["tfp_correlation", "tfp_rmse", "markup_rmse"]].mean().round(4).to_dict()
        rows[label]["failed"] = len(found.failures)
    print(f"\n{design} {parameters or ''}, {panels} panels, bias / RMSE\n{pd.DataFrame(rows).to_string()}", flush=True)


def paper() -> None:
    last = [rp.simulate("copath", seed=seed) for seed in range(100)]
    markup = pd.concat(sim.truth.query("year == 5")["markup"] for sim in last)
    revenue = pd.concat(sim.panel.data.query("year == 5")["revenue"] for sim in last)
    print(pd.DataFrame([markup.describe(), revenue.describe()]).round(3).to_string())
    study({"paper": PAPER, "auto": AUTO}, "copath", 100)
    study({"paper": PAPER, "auto": AUTO}, "constant-response", 100)


def pooling() -> None:
    study({"last year": PAPER, "pooled": PAPER.replace(year="all")}, "copath", 50, years=8)


def auto() -> None:
    both = {"paper": PAPER, "auto": AUTO}
    study(both, "copath", 30, firms=200)
    study(both, "copath", 10, firms=4000)
    study(both, "copath", 30, materials=0.7, capital=0.1, labor=0.2)
    study(both, "copath", 30, beta=0.0, delta=-6.0)
    study(both, "copath", 30, beta=1.0, delta=-6.0)
    study(both, "constant-response", 10, firms=3000)


def extensions() -> None:
    for name, (switches, baseline, extension) in EXTENSIONS.items():
        # A bent technology's returns to scale at the median inputs are not exactly 1.
        scale = rp.simulate("copath-extended", firms=3000, years=6, **switches).params[THETA].sum()
        model = PAPER.replace(returns_to_scale=round(scale, 3))
        models = {"baseline": model.replace(**baseline), name: model.replace(**extension)}
        study(models, "copath-extended", 10, firms=3000, years=6, **switches)


def growth(panels: int = 20) -> None:
    """The path of mean log TFP over seven years, with and without the price index."""
    errors: dict[str, list[Any]] = {"all": [], "all, auto": [], "each": [], "all, no price index": []}
    for seed in range(panels):
        sim = rp.simulate("copath-extended", seed=seed, years=10, tfp_growth=0.02, tfp_cycle=0.03)
        truth = sim.truth.groupby("year")["tfp"].mean().loc[4:]
        nominal = rp.read_panel(sim.table.drop(columns="price_index"))
        for label, found in errors.items():
            model = (AUTO if "auto" in label else PAPER).replace(year=label.split(",")[0])
            result = model.fit(nominal if "no price" in label else sim.panel)
            found.append((result.trends()["mean_tfp"] - (truth - truth.iloc[0])).iloc[1:])
    print("\nRMSE of the path:", {label: round(np.sqrt(np.mean(np.square(e))), 4) for label, e in errors.items()})


if __name__ == "__main__":
    parts: dict[str, Callable[[], None]] = {part.__name__: part for part in (paper, pooling, auto, extensions, growth)}
    for name in sys.argv[1:] or parts:
        parts[name]()
