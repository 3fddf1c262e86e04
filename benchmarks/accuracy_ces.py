"""The CES model's accuracy, its traps, the teaching case and its speed: `python -m benchmarks.accuracy_ces`."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd

import revprod_engine as rp
from revprod_engine.inference.bootstrap import resample
from revprod_engine.methods.ces.naive import naive_estimate
from revprod_engine.methods.ces.result import PARAMS

REPS = 200
USUAL, EXOGENOUS, CUBIC = rp.CESModel(), rp.CESModel(exogenous_prices=True), rp.CESModel(law_degree=3)
CASES = {
    "Default": (USUAL, {}, REPS),
    "Exogenous prices": (EXOGENOUS, {}, REPS),
    "Cubic laws": (CUBIC, {}, REPS),
    "κ = 0.3": (USUAL, {"kappa": 0.3}, REPS),
    "κ = 0.3, prices wrongly taken as exogenous": (EXOGENOUS, {"kappa": 0.3}, REPS),
    "3,000 firms": (USUAL, {"firms": 3000}, 20),
    "Prices as persistent as productivity": (USUAL, {"price_persistence": 0.8}, REPS),
}
REPAIRED = {"repair_exponent": True, "repair_noise": True, "repair_demand": True}


def replicate(model: rp.CESModel, seed: int, design: str = "ces", **settings: float) -> pd.Series:
    """One panel's errors and diagnostics. A fit that does not converge stays in, and is counted."""
    simulation = rp.simulate(design, seed=seed, **settings)
    result = model.fit(simulation.panel)
    figures = {"unconverged": not result.converged, "candidates": result.candidates["survives"].sum()}
    for name in ("labor_productivity", "tfp"):
        ours, true = result.firms[name], simulation.truth[name]
        figures |= {f"{name}_correlation": ours.corr(true), f"{name}_level": (ours - true).mean()}
    return pd.concat([result.statistics() - simulation.statistics(), result.diagnostics, pd.Series(figures)])


def accuracy() -> None:
    print("| Case | Panels | σ | ν | βK | η | σ by OLS | J rejects, step 1 | Step 2 |\n" + "|---" * 9 + "|")
    runs = {}
    for label, (model, design, reps) in CASES.items():
        rows = runs[label] = pd.DataFrame([replicate(model, seed, **design) for seed in range(reps)]).astype(float)
        cells = [f"{rows[name].mean():+.3f} ({rmse(rows[name]):.3f})" for name in [*PARAMS, "sigma_ols"]]
        cells += [f"{(rows[f'{step}_j_p'] < 0.05).mean():.1%}" for step in ("substitution", "scale")]
        print(f"| {label} | {reps} | {' | '.join(cells)} |", flush=True)
    for label, rows in runs.items():
        strength = rows["instrument_f"]
        print(
            f"{label}: {rows['unconverged'].sum():.0f} unconverged, "
            f"{rows['demand_elasticity'].isna().sum()} with no η, "
            f"{(rows['candidates'] > 1).sum()} with several candidates, {(strength < 10).sum()} with F < 10, "
            f"median F {np.median(strength):.0f}"
        )
    rows = runs["Default"]
    print(rows.filter(like="correlation").agg(["mean", "min"]).round(4))
    print(rows.filter(regex="persistence|growth|level").apply(rmse).round(4).to_string())


def rmse(errors: pd.Series) -> float:
    return float((errors**2).mean() ** 0.5)


def coverage() -> None:
    study = rp.monte_carlo(USUAL, "ces", reps=100, seed=1, bootstrap_reps=50, level=0.9)
    normal = (study.errors.abs() <= 1.645 * study.std_errors)[PARAMS].mean()
    print(pd.DataFrame({"percentile": study.table()["coverage"][PARAMS], "normal": normal}))
    print(f"{len(study.failures)} panels and {study.failed_draws.sum()} draws failed")


def teaching() -> None:
    rows = []
    for seed in range(40):
        simulation = rp.simulate("ces-teaching", seed=seed)
        naive = naive_estimate(simulation.panel)
        correlation = naive.firms["labor_productivity"].corr(simulation.truth["labor_productivity"])
        gmm = USUAL.fit(simulation.panel).params["sigma"]
        rows.append(naive.params.to_dict() | {"correlation": correlation, "gmm_sigma": gmm})
    print(pd.DataFrame(rows).describe().T[["mean", "std", "50%", "max"]].map("{:.3g}".format))
    panels = (rp.simulate("ces-teaching", seed=seed, firms=3000, **REPAIRED).panel for seed in range(10))
    print(pd.DataFrame([USUAL.fit(panel).params for panel in panels]).agg(["mean", "sem"]).round(3))


def speed() -> None:
    def seconds(work: Callable[..., object], *arguments: object) -> float:
        start = time.process_time()
        work(*arguments)
        return time.process_time() - start

    for label, model, firms in (("Linear", USUAL, 300), ("Cubic", CUBIC, 300), ("10,000 firms", USUAL, 10_000)):
        panels = [rp.simulate("ces", seed=seed, firms=firms).panel for seed in range(5)]
        print(f"{label}: {np.median([seconds(model.fit, panel) for panel in panels]):.3f} s")
    print(f"A draw: {seconds(resample, USUAL.fit(rp.simulate('ces').panel), 200) / 200:.3f} s")


if __name__ == "__main__":
    for part in (speed, accuracy, teaching, coverage):
        part()
