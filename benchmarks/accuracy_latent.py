"""The latent quantile model on its design. Run: python -m benchmarks.accuracy_latent [40 | options | speed]"""

import sys
import time

import numpy as np
import pandas as pd

import revprod_engine as rp
from revprod_engine.methods.latent_quantile.equation import KNOTS
from revprod_engine.numerics.smoothed_qr import smoothed_quantiles
from revprod_engine.simulation.truth import align_truth

CURVES = {"capital": "θk", "labor": "θl", "materials": "θm", "omega": "βω", "rho": "ρ", "investment_response": "ιω"}
QUICK = {"iterations": 150, "burn_in": 50}
OPTIONS = {
    "Defaults": ({}, {}),
    "Powell's regression": ({"censoring": "powell"}, {}),
    "Smoothed GMM": ({"gmm": True}, {}),
    "No age": ({}, {"age": False}),
    "Energy, and 8% exit a year": ({}, {"energy": True, "exit_rate": 0.08}),
    "10% of rows missing": ({}, {"missing_rate": 0.1}),
    "Materials shock of s.d. 0.12": ({}, {"materials_sd": 0.12}),
    "Firm effect of s.d. 0.25 in labor": ({}, {"labor_effect_sd": 0.25}),
}


def with_omega_observed(simulation: rp.Simulation) -> pd.DataFrame:
    """The curves that one would get by seeing productivity."""
    rows = simulation.panel.data.merge(simulation.truth, on=["firm", "year"]).assign(constant=1.0)
    rows["rho"] = rows.groupby("firm")["tfp"].shift()
    rows["omega"] = rows["tfp"]

    def regression(outcome: str, names: list[str]) -> pd.DataFrame:
        names = ["constant", "age", *names]
        used = rows.dropna(subset=names)
        fit = smoothed_quantiles(used[names].to_numpy().T, used[outcome].to_numpy(), KNOTS)
        return pd.DataFrame(fit.coefficients, KNOTS, names)

    output = regression("revenue", ["capital", "labor", "materials", "omega"])
    return output.assign(rho=regression("tfp", ["rho"])["rho"])


def replicate(seed: int) -> tuple[np.ndarray, pd.Series]:
    simulation = rp.simulate("latent-quantile", seed=seed)
    result = rp.LatentQuantileModel(seed=seed).fit(simulation.panel)
    firms, true = result.firms, align_truth(result.firms, simulation.truth)["tfp"]
    covered = (firms["tfp"] - true).abs() < 1.645 * firms["tfp_sd"]
    figures = pd.Series({"correlation": firms["tfp"].corr(true), "coverage": covered.mean()})
    curves = [result.curves(), with_omega_observed(simulation), result.plain]
    return np.array([each.reindex(columns=list(CURVES)) for each in curves]), pd.concat([figures, result.diagnostics])


def accuracy(reps: int) -> None:
    curves, figures = zip(*map(replicate, range(1, reps + 1)), strict=True)
    truth = pd.DataFrame(rp.simulate("latent-quantile").design.coefficients(KNOTS))[list(CURVES)].to_numpy()
    errors = np.array(curves) - truth  # (replications, estimators, knots, curves)
    rmse, averages = np.sqrt((errors**2).mean(axis=(0, 2))), errors[:, 0].mean(axis=1)
    print("| Curve | Truth | Mean estimate | RMSE | RMSE, ω observed | RMSE, plain | Knot average: bias, s.d. |")
    print("|---" * 7 + "|")
    for k, symbol in enumerate(CURVES.values()):
        triples = (truth[::5, k], (truth + errors[:, 0].mean(axis=0))[::5, k])
        cells = [", ".join(f"{value:.3f}" for value in triple) for triple in triples]
        cells += [f"{value:.3f}" if np.isfinite(value) else "" for value in rmse[:, k]]
        average = f"{averages[:, k].mean():+.3f}, {averages[:, k].std(ddof=1):.3f}"
        print(f"| {symbol} | {' | '.join(cells)} | {'fixed at 1' if symbol == 'βω' else average} |")
    table = pd.DataFrame(figures)
    print(table.agg(["min", "median", "mean", "max"]).T.round(3).to_string())
    print(
        "Largest knot-average errors:", dict(zip(CURVES, np.abs(averages).max(axis=0).round(3).tolist(), strict=True))
    )
    print("Fits with a split-R̂ above 1.3:", int((table["split_r_hat"] > 1.3).sum()))


def options(reps: int = 3) -> None:
    print("| Case | θk | θl | θm | ρ | Identification share |\n" + "|---" * 6 + "|")
    for label, (settings, design) in OPTIONS.items():
        model = rp.LatentQuantileModel(**QUICK, **settings)
        fits = [model.fit(rp.simulate("latent-quantile", seed=seed, **design).panel) for seed in range(1, reps + 1)]
        mean = pd.DataFrame([pd.concat([fit.params, fit.diagnostics]) for fit in fits]).mean()
        cells = mean[["capital", "labor", "materials", "rho", "identification_share"]]
        print(f"| {label} | {' | '.join(f'{value:.3f}' for value in cells)} |", flush=True)


def speed() -> None:
    print("| Firms | Years | Iterations | Processor seconds |\n" + "|---" * 4 + "|")
    for firms, years, settings in ((300, 6, QUICK), (700, 7, {}), (5000, 7, {})):
        panel, model = (
            rp.simulate("latent-quantile", firms=firms, years=years).panel,
            rp.LatentQuantileModel(**settings),
        )
        start = time.process_time()
        model.fit(panel)
        print(f"| {firms:,} | {years} | {model.iterations} | {time.process_time() - start:.1f} |", flush=True)


if __name__ == "__main__":
    what = sys.argv[1] if len(sys.argv) > 1 else "40"
    {"options": options, "speed": speed}.get(what, lambda: accuracy(int(what)))()
