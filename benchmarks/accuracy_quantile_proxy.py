"""The quantile proxy estimator on its designs, and its speed. Run: python -m benchmarks.accuracy_quantile_proxy

Name any of bias, coverage and speed to run those parts alone.
"""

import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import revprod_engine as rp
from revprod_engine.core.quantiles import curve_of
from revprod_engine.numerics.quantreg import quantile_process, quantile_regression
from revprod_engine.numerics.threads import single_threaded

TAUS = (0.1, 0.25, 0.5, 0.75, 0.9)
CASES = [
    ("large", "normal", "forecast", "lp"),
    ("large", "normal", "productivity", "lp"),
    ("large", "normal", "productivity", "acf"),
    ("large", "laplace", "forecast", "lp"),
    ("large", "laplace", "productivity", "lp"),
    ("small", "normal", "forecast", "lp"),
    ("small", "normal", "productivity", "lp"),
    ("clean", "normal", "forecast", "lp"),
    ("clean", "normal", "productivity", "lp"),
]


def bias(reps: int = 100) -> None:
    rows: dict[str, list[str]] = {"capital": [], "labor": []}
    remarks = []
    for variant, errors, stage, method in CASES:
        model = rp.QuantileProxyModel(method=method, second_stage=stage, quantiles=TAUS)
        study = rp.monte_carlo(model, "quantile-proxy", reps, seed=1, variant=variant, errors=errors)
        table, label = study.table(), f"{variant.capitalize()} {errors.capitalize()}, {stage}, {method.upper()}"
        for name, lines in rows.items():
            pairs = zip(curve_of(table["bias"], name), curve_of(table["rmse"], name), strict=True)
            cells = " | ".join(f"{mean:+.4f} ({rmse**2:.4f})" for mean, rmse in pairs)
            lines.append(f"| {label}, {name} | {len(study.estimates)} | {cells} |")
        if (variant, errors, stage) == ("large", "normal", "productivity"):
            means = [f"{name} {table['mean'][name]:.3f} ({table['sd'][name]:.3f})" for name in rows]
            plain = [table["bias"][f"{name}@0.5"] - table["mean"][f"{name}_less_qr@0.5"] for name in rows]
            correlation = study.firm_accuracy["omega_correlation"].mean()
            remarks.append(f"{label}: {means}, ω correlation {correlation:.3f}, plain QR's bias {np.round(plain, 2)}")
    print(f"| Design, stages, input | Panels | τ = {' | '.join(map(str, TAUS))} |\n" + "|---" * 7 + "|")
    print(*rows["capital"], *rows["labor"], "", *remarks, sep="\n", flush=True)


def coverage(reps: int = 60, draws: int = 40) -> None:
    model = rp.QuantileProxyModel(quantiles=(0.1, 0.9))
    study = rp.monte_carlo(model, "quantile-proxy", reps, seed=2, bootstrap_reps=draws, variant="clean")
    covered = study.errors.abs() <= 1.645 * study.std_errors
    for suffix in ("", "_less_mean"):
        names = [f"{name}{suffix}@{tau}" for name in ("capital", "labor") for tau in model.quantiles]
        print(f"90% bands of {', '.join(names)} cover {covered[names].to_numpy().mean():.0%}", flush=True)


def speed() -> None:
    def seconds(work: Callable[[], object]) -> float:
        times = []
        for _ in range(7):
            start = time.process_time()
            work()
            times.append(time.process_time() - start)
        return float(np.median(times))

    panel, model = rp.simulate("quantile-proxy", seed=1).panel, rp.QuantileProxyModel()
    x = np.column_stack([np.ones(len(panel)), panel.values("capital"), panel.values("labor")])
    y, taus = panel.values("value_added"), model.quantiles
    cases: dict[str, Callable[[], object]] = {
        "17 quantile regressions": partial(quantile_process, x, y, taus),
        "The same, each on all rows": lambda: [quantile_regression(x, y, tau) for tau in taus],
        "A whole fit, LP": partial(model.fit, panel),
        "A whole fit, ACF": partial(model.replace(method="acf").fit, panel),
        "A whole fit, LP with the forecast stage": partial(model.replace(second_stage="forecast").fit, panel),
    }
    with single_threaded():
        for label, work in cases.items():
            print(f"| {label} | {seconds(work):.3f} s |", flush=True)


if __name__ == "__main__":
    for part in (bias, coverage, speed):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
