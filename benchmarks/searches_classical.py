"""Every search of the classical and quantile proxy estimators, against a dense grid or many starts.

Run: python -m benchmarks.searches_classical [--panels 200] [SEARCH ...]

Each seed gives an awkward panel: few firms, short or unbalanced, noisy, with persistent productivity, weak
instruments, exit, outliers or mismeasured capital. A model is fitted as a user would fit it, the problem that it
handed to its solver is caught, and SciPy solves that again the slow way. The outcomes are:

- missed: the slow way finds an answer that the method's own rule prefers, or the fit is not at a solution;
- unlisted: the answer is right, but another plausible solution went unmentioned;
- passed over: the fit lists the lowest minimum, but reports another since that one is absurd and barely lower;
- gave up: the fit says that it did not converge, and the slow way finds nothing better;
- refused: the panel is too small or has too few exits.
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import brentq, leastsq, linprog, minimize, minimize_scalar, root
from scipy.special import log_ndtr
from threadpoolctl import threadpool_limits

import revprod_engine as rp
from revprod_engine.methods.classical.markov import Markov, Solution
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.kernels import SmoothStep

STARTS = 40
TAUS = (0.1, 0.5, 0.9)
WIDE = np.r_[np.arange(-6, -1, 0.1), np.arange(-1, 2, 0.01), np.arange(2, 6, 0.1)]
CONTROLS = ["shifter", "foreign"]
EFFECTS = [0.2, 0.1]


def twin_minima(random: np.random.Generator, firms: int, years: int, rho: float, noise_sd: float) -> pd.DataFrame:
    """Capital follows last year's capital and productivity exactly, so OP has a second minimum as low as the true."""
    shape = (years, firms)
    omega, capital = random.normal(0, 0.25, shape), random.normal(0, 1, shape)
    for t in range(1, years):
        omega[t] = rho * omega[t - 1] + np.sqrt(1 - rho**2) * omega[t]
        capital[t] = 0.9 * capital[t - 1] + 0.3 * omega[t - 1]
    labor = 0.5 * capital + omega + random.normal(0, 0.4, shape)
    logs = {"value_added": 0.35 * capital + 0.65 * labor + omega + random.normal(0, noise_sd, shape)}
    logs |= {"capital": capital, "labor": labor, "investment": 0.8 * capital + omega}
    year, firm = np.indices(shape)
    stays = np.logical_and.accumulate((omega + 0.2 * capital > -0.35) | (year == 0))
    columns = {"firm": firm, "year": 2001 + year} | {name: np.exp(5 + values) for name, values in logs.items()}
    return pd.DataFrame({name: values[stays] for name, values in columns.items()})


def awkward(seed: int, design: str = "value-added", controls: bool = False, exits: bool = False) -> rp.Panel:
    random = np.random.default_rng(seed)

    def pick(*options: float) -> float:
        return options[random.integers(len(options))]

    settings = {"firms": pick(40, 80, 200), "years": pick(3, 4, 6), "rho": pick(0.3, 0.7, 0.9, 0.97)}
    settings["noise_sd"] = pick(0.02, 0.1, 0.5)
    if design == "value-added":
        settings |= {"capital_sd": pick(0.0, 0.02, 0.2), "labor_persistence": pick(0.3, 0.7, 0.95)}
        settings |= {"exit_rate": pick(0.15, 0.3) if exits else pick(0.0, 0.15), "year_sd": pick(0.0, 0.1)}
    elif design == "gross-output":
        settings |= {"markup": pick(1.0, 1.3, 1.6), "wage_sd": pick(0.1, 0.4), "hiring_sd": pick(0.05, 0.3)}
    table = twin_minima(random, **settings) if design == "twin" else rp.simulate(design, seed=seed, **settings).table
    n, output = len(table), [name for name in ("value_added", "revenue", "quantity") if name in table]
    shift = random.normal(0, 2, n) * (random.random(n) < pick(0, 0, 0.02))
    if controls:
        firm = table["firm"].factorize()[0]
        table["shifter"] = random.normal(size=n)[firm] + random.normal(0, pick(0.2, 1), n)
        table["foreign"] = (random.random(n) < 0.3)[firm].astype(float)
        shift += table[CONTROLS].to_numpy() @ EFFECTS
    table[output] = table[output].mul(np.exp(shift), axis=0)
    table["capital"] *= np.exp(random.normal(0, pick(0, 0, 0.3), n))
    table = table[random.random(n) >= pick(0, 0.15)]
    return rp.read_panel(table, logs=False, columns={"controls": CONTROLS} if controls else None)


@contextmanager
def caught(module: str, name: str) -> Iterator[list]:
    """The arguments and the value of each call that a module of `methods` makes to one of its names."""
    owner, calls = import_module(f"revprod_engine.methods.{module}"), []
    original = getattr(owner, name)

    def spy(*arguments: object, **named: object) -> object:
        calls.append((arguments, original(*arguments, **named)))
        return calls[-1][1]

    with patch.object(owner, name, spy):
        yield calls


def descend(markov: Markov, start: Floats) -> Floats:
    return leastsq(markov.residuals, start, Dfun=markov.jacobian, ftol=1e-13, maxfev=100, full_output=True)[0]


def is_local_minimum(markov: Markov, b: Floats) -> bool:
    moves = 1e-4 * np.vstack([np.eye(len(b)), -np.eye(len(b))])
    return min(markov.criterion(b + move) for move in moves) >= markov.criterion(b) * (1 - 1e-12)


def is_near_the_controls_effects(b: Floats) -> bool:
    """Where a control's coefficient is far off, productivity is a copy of that control: no answer, however good."""
    return np.abs(b[-2:] - EFFECTS).max() < 0.2


def second_stage(model: rp.Model, seed: int, **kind: object) -> str:
    panel, random = awkward(seed, **kind), np.random.default_rng(seed)
    with caught("classical.stages", "Markov") as calls:
        result = model.fit(panel)
    markov, b = calls[0][1], result.tables["solution"]["value"].to_numpy()
    if len(b) == 1:
        at = WIDE[np.argmin([markov.criterion(np.array([k])) for k in WIDE])]
        lowest = minimize_scalar(lambda k: markov.criterion(np.array([k])), bounds=(at - 0.1, at + 0.1)).fun
    else:
        ends = [descend(markov, random.uniform([-1.5, -0.2, -0.2], [2, 0.6, 0.4])) for _ in range(STARTS // 2)]
        lowest = min((markov.criterion(end) for end in ends if is_near_the_controls_effects(end)), default=np.inf)
    if markov.criterion(b) > lowest * (1 + 1e-8):
        listed = result.tables.get("roots")
        found = listed is not None and listed["criterion"].min() <= lowest * (1 + 1e-8)
        return "passed over" if found and is_local_minimum(markov, b) else "missed"
    return "gave up" if not result.converged else "right" if is_local_minimum(markov, b) else "missed"


def draws(model: rp.Model, seed: int, **kind: object) -> str:
    panel, random = awkward(seed, **kind), np.random.default_rng(seed)
    result = model.fit(panel)
    with caught("classical.stages", "Markov") as calls:
        again = result.redraw(panel.with_firms(np.sort(random.integers(panel.n_firms, size=panel.n_firms))))
    b = again.tables["solution"]["value"].to_numpy()
    return "gave up" if not again.converged else "right" if is_local_minimum(calls[0][1], b) else "missed"


def roots(module: str, model: rp.Model, seed: int, **kind: object) -> str:
    panel, random = awkward(seed, **kind), np.random.default_rng(seed)
    with caught(module, "choose_root") as calls:
        model.fit(panel)
    (markov, starts, elasticities, names, *_), choice = calls[0]
    size, chosen = len(starts[0]), choice.chosen
    linear = min(size, len(names) - ("materials" in names)) if size > 1 else 1
    found = []
    for _ in range(STARTS):
        start = starts[0] * random.uniform(0, 1.5) + random.normal(0, 0.05, size)
        start[:linear] = random.uniform(-0.3, 1.5, linear) * random.choice([0.5, 1])
        found.append(markov.at(descend(markov, start)))

    if kind.get("controls"):
        found = [each for each in found if is_near_the_controls_effects(each.b)]

    def between(solution: Solution, low: float, high: float) -> bool:
        return bool(np.all((elasticities(solution.b) > low) & (elasticities(solution.b) < high)))

    if markov.moments > size:
        lowest = min((each.criterion for each in found if between(each, 0, 1.5)), default=np.inf)
        better = lowest < chosen.criterion * (1 - 1e-6) if between(chosen, 0, 1.5) else np.isfinite(lowest)
        return "missed" if better else "right" if chosen.converged else "gave up"
    others = [each for each in found if each.exact and np.abs(each.b - chosen.b).max() > 1e-3]
    plausible = [each for each in others if between(each, 0, 1.5)]
    if not chosen.exact:
        return "missed" if any(between(each, -0.5, 2) for each in others) else "gave up"
    if any(not between(chosen, 0, 1.5) or each.autocorrelation > chosen.autocorrelation for each in plausible):
        return "missed"
    listed = choice.table().query("solves")[list(names)].to_numpy()
    unlisted = any(np.abs(listed - elasticities(each.b)).max(axis=1).min() > 1e-3 for each in plausible)
    return "unlisted" if unlisted else "right"


def bracket(seed: int) -> str:
    with caught("classical.capital", "_bracket") as calls:
        rp.QuantileProxyModel(quantiles=[0.5]).fit(awkward(seed))
    (markov, *_), choice = calls[0]

    def moment(capital: float) -> float:
        return markov.residuals(np.array([capital]))[0]

    grid = np.linspace(-0.5, 1.5, 501)
    zeros = [brentq(moment, *grid[k : k + 2]) for k in np.flatnonzero(np.diff([moment(k) > 0 for k in grid]))]
    if not zeros:
        return "right" if choice.solutions else "gave up"
    least = min(markov.innovation(np.array([zero])).var() for zero in zeros)
    if not choice.solutions or markov.innovation(choice.chosen.b).var() > least * (1 + 1e-7):
        return "missed"
    return "unlisted" if choice.solutions < len(zeros) else "right"


def share(seed: int) -> str:
    random = np.random.default_rng(seed)
    with caught("classical.gnr", "_ShareFit") as calls:
        result = rp.GNRModel().fit(awkward(seed, "gross-output"))
    (_, terms, log_share), value = calls[0][0], min(point.value for _, point in calls)

    def residuals(c: Floats) -> Floats:
        return np.log(np.maximum(terms @ c, 1e-300)) - log_share

    lowest, flat = np.inf, np.exp(log_share.mean()) * np.eye(terms.shape[1])[0]
    for _ in range(STARTS // 2):
        start = np.linalg.lstsq(terms, np.exp(log_share + random.normal(0, 1, len(terms))), rcond=None)[0]
        while (terms @ start).min() <= 0:
            start = (start + flat) / 2
        end = leastsq(residuals, start, Dfun=lambda c: terms / (terms @ c)[:, None], full_output=True, maxfev=200)[0]
        lowest = min(lowest, residuals(end) @ residuals(end))
    if value > lowest * (1 + 1e-7):
        return "missed"
    return "gave up" if any("share regression did not" in note.cause for note in result.notes) else "right"


def probit(seed: int) -> str:
    with caught("classical.survival", "_Probit") as points, caught("classical.survival", "minimize") as calls:
        rp.ProxyModel(method="op", exit_correction=True, degree=2 + seed % 3).fit(awkward(seed, exits=True))
    signed, found, random = points[0][0][1], calls[0][1], np.random.default_rng(seed)
    starts = random.normal(0, 0.5, (3, signed.shape[1]))
    lowest = min(minimize(lambda c: -log_ndtr(signed @ c).sum(), start).fun for start in starts)
    return "missed" if found.point.value > lowest + 1e-6 else "right" if found.converged else "gave up"


def smoothed_moments(x: Floats, y: Floats, weights: Floats, tau: float, bandwidth: float, b: Floats) -> Floats:
    return (tau - SmoothStep((x @ b - y) / bandwidth).value()) @ weights


def forecast(method: str, seed: int) -> str:
    with caught("quantile_proxy.second_stage", "solve_smoothed") as calls:
        rp.QuantileProxyModel(method=method, second_stage="forecast", quantiles=TAUS).fit(awkward(seed))
    random, outcome = np.random.default_rng(seed), "right"
    for (x, y, z, tau, start, bandwidth, _), (b, solved) in calls:
        weights = np.linalg.qr(z)[0] / np.sqrt(len(y))
        moments = partial(smoothed_moments, x, y, weights, tau, bandwidth)
        if solved and np.abs(moments(b)).max() > 1e-7:
            return "missed"
        if not solved:
            outcome, level = "gave up", x.mean(axis=0)
            for move in random.normal(0, 0.5, (STARTS, len(b))):
                end = root(moments, start + move - level * (move @ level) / (level @ level), options={"maxfev": 60})
                if np.abs(end.fun).max() < 1e-8 and np.abs(end.x - start).max() < 2:
                    return "missed"
    return outcome


def quantile_regressions(seed: int) -> str:
    with caught("quantile_proxy.second_stage", "quantile_process") as calls:
        rp.QuantileProxyModel(quantiles=(0.02, 0.5, 0.9)).fit(awkward(seed))
    for (x, y, taus), (found, converged) in calls:
        for tau, b in zip(taus, found, strict=True):
            dual = linprog(-y, A_eq=sparse.csr_array(x.T), b_eq=np.zeros(x.shape[1]), bounds=(tau - 1, tau))
            if (y - x @ b) @ (tau - (y < x @ b)) > -dual.fun * (1 + 1e-7) + 1e-9:
                return "missed"
        if not converged.all():
            return "gave up"
    return "right"


OP, LP, ACF = (rp.ProxyModel(method=method) for method in ("op", "lp", "acf"))
GROSS = {"design": "gross-output"}
SEARCHES = {
    "op": partial(second_stage, OP),
    "lp-years": partial(second_stage, LP.replace(year_effects=True)),
    "op-exit": partial(second_stage, OP.replace(exit_correction=True), exits=True),
    "op-controls": partial(second_stage, OP, controls=True),
    "op-twin": partial(second_stage, OP, design="twin"),
    "op-twin-exit": partial(second_stage, OP.replace(exit_correction=True), design="twin"),
    "op-twin-controls": partial(second_stage, OP, design="twin", controls=True),
    "op-draws": partial(draws, OP),
    "op-controls-draws": partial(draws, OP, controls=True),
    "lp-gross": partial(roots, "classical.stages", LP, **GROSS),
    "acf": partial(roots, "classical.acf", ACF),
    "acf-controls": partial(roots, "classical.acf", ACF, controls=True),
    "acf-gross": partial(roots, "classical.acf", ACF, **GROSS),
    "acf-translog": partial(roots, "classical.acf", ACF.replace(technology="translog")),
    "gnr-share": share,
    "gnr-roots": partial(roots, "classical.gnr", rp.GNRModel(degree=2), **GROSS),
    "probit": probit,
    "quantile-lp": bracket,
    "quantile-lp-controls": partial(
        roots, "quantile_proxy.mean_stage", rp.QuantileProxyModel(quantiles=[0.5]), controls=True
    ),
    "quantile-acf": partial(roots, "classical.acf", rp.QuantileProxyModel(method="acf", quantiles=[0.5])),
    "forecast-lp": partial(forecast, "lp"),
    "forecast-acf": partial(forecast, "acf"),
    "quantile-regression": quantile_regressions,
}
OUTCOMES = ("right", "missed", "unlisted", "passed over", "gave up", "refused")


def outcome(search: Callable[[int], str], seed: int) -> str:
    try:
        return search(seed)
    except rp.RevprodError:
        return "refused"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("searches", nargs="*", metavar="SEARCH", help=f"any of {', '.join(SEARCHES)}; all by default")
    parser.add_argument("--panels", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    print(f"| Search | {' | '.join(OUTCOMES)} | Seconds | First seeds missed |\n" + "|---" * 9 + "|")
    with threadpool_limits(1):
        for name in options.searches or SEARCHES:
            start, seeds = time.process_time(), range(options.first, options.first + options.panels)
            found = {seed: outcome(SEARCHES[name], seed) for seed in seeds}
            counts, missed = Counter(found.values()), [seed for seed in seeds if found[seed] == "missed"]
            cells = [name, *(counts[kind] for kind in OUTCOMES), round(time.process_time() - start), missed[:6]]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
