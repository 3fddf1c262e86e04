"""Each search against a dense grid or many starts, on seeded awkward panels.

Run: python -m benchmarks.searches [ranks] [control] [pooling] [demand] [surface] [welfare] [ces] [latent]
     [--panels N] [--first SEED] [--real FILE] [--extra-starts N] [--misses]

A search misses when a better optimum is found, by what would be 1 in a chi-squared statistic. The miss is silent if
the fit carries no note about that search. `moved` is the largest change of a headline estimate at the better
optimum, in robust standard deviations of that estimate over the panels of its kind. `error` is the median absolute
error of the headline estimates against the truth, where the two optima differ.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import optimize
from scipy.special import expit, logit, logsumexp

import revprod_engine as rp
from revprod_engine.methods.ces import gmm, scale, substitution
from revprod_engine.methods.ces.data import Observed
from revprod_engine.methods.latent_quantile import maximize
from revprod_engine.methods.revenue import share_surface
from revprod_engine.methods.revenue.likelihood_fit import LikelihoodFit, Start
from revprod_engine.methods.revenue.sample import Window, select_windows
from revprod_engine.methods.revenue.step1_ranks import RankProblem, estimate_ranks
from revprod_engine.methods.revenue.step2_control import RUNAWAY, ControlProblem, estimate_control
from revprod_engine.methods.revenue.step2_likelihood import NormalPoint
from revprod_engine.methods.revenue.step3_technology import (
    WindowFit,
    pool,
    recover_technologies,
    reference_inputs,
)
from revprod_engine.methods.revenue.step4_demand import Sellers
from revprod_engine.methods.revenue.step4_search import fit_demand
from revprod_engine.methods.revenue.yearly import YearlySample
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.grids import valleys
from revprod_engine.numerics.linear import orthonormal
from revprod_engine.numerics.newton import minimize
from revprod_engine.numerics.smoothed_qr import SmoothedFit, smoothed_quantiles
from revprod_engine.welfare.comparison import BASELINES
from revprod_engine.welfare.economy import Economy
from revprod_engine.welfare.equilibrium import clear_market, shares_sum_to_one
from revprod_engine.welfare.systems import DEMAND_SYSTEMS

REAL = "real, resampled"
Kinds = dict[str, tuple[str, dict[str, Any]]]
DEMAND_DRIVEN = {"input_spread": 0.4, "input_sd": 0.1, "delta": -6.3}
REVENUE: Kinds = {
    "few firms": ("copath", {"firms": 100}),
    "weak instruments": ("constant-response", {"years": 5}),
    "noisy inputs": ("copath", {"firms": 300}),
    "outliers": ("copath", {"firms": 300}),
    "heavy tails": ("copath", {"firms": 300}),
    "persistent demand": ("copath-extended", {"firms": 300, "years": 5, "shock_persistence": 0.9, **DEMAND_DRIVEN}),
    "β = 0": ("copath", {"firms": 300, "beta": 0.0, "delta": -6.0}),
    "β = 2": ("copath", {"firms": 300, "beta": 2.0, "delta": -6.0}),
}
CES: Kinds = {
    "few firms": ("ces", {"firms": 30, "years": 4}),
    "weak instruments": ("ces", {"firms": 100, "years": 5, "price_persistence": 0.8}),
    "noisy inputs": ("ces", {"firms": 100, "years": 5}),
    "outliers": ("ces", {"firms": 100, "years": 5}),
    "heavy tails": ("ces", {"firms": 100, "years": 5}),
    "σ near 1": ("ces", {"firms": 100, "years": 5, "sigma": 0.95}),
    "small σ": ("ces", {"firms": 100, "years": 5, "sigma": 0.12}),
    "large σ": ("ces", {"firms": 100, "years": 5, "sigma": 2.0, "beta_k": 0.5}),
    "two roots": ("ces", {"firms": 100, "years": 5, "kappa": 0.6}),
}
LATENT: Kinds = {
    "few firms": ("latent-quantile", {"firms": 40, "years": 4}),
    "weak instruments": ("latent-quantile", {"firms": 120, "years": 4, "materials_sd": 0.02}),
    "noisy inputs": ("latent-quantile", {"firms": 120, "years": 4}),
    "outliers": ("latent-quantile", {"firms": 120, "years": 4}),
    "heavy tails": ("latent-quantile", {"firms": 120, "years": 4}),
}


@dataclass
class Case:
    kind: str
    seed: int
    panel: rp.Panel
    truth: pd.Series | None
    extra_starts: int = 0

    @property
    def random(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, 1])

    @property
    def model(self) -> rp.RevenueModel:
        return rp.RevenueModel(trim=0.02 if self.kind == REAL else 0, extra_starts=self.extra_starts)

    def true(self, *names: str) -> Floats:
        return np.full(len(names), np.nan) if self.truth is None else self.truth.reindex(names).to_numpy(float)


@dataclass
class Outcome:
    """One search on one panel. `gap` is how much better the best optimum is, on a chi-squared scale."""

    search: str
    gap: float
    warned: bool
    own: Floats  # the headline estimates
    best: Floats  # those at the best optimum
    truth: Floats = field(default_factory=lambda: np.array([np.nan]))
    error: Floats | None = None  # their sampling error, where the spread over panels does not measure it


def awkward(kinds: Kinds, kind: str, seed: int) -> Case:
    design, parameters = kinds[kind]
    simulation, random = rp.simulate(design, seed=seed, **parameters), np.random.default_rng([seed, 0])
    table, rows = simulation.table, len(simulation.table)
    noises = {
        "noisy inputs": lambda: random.normal(0, 0.1, rows),
        "outliers": lambda: random.normal(0, 1.5, rows) * (random.random(rows) < 0.01),
        "heavy tails": lambda: (0.03 * random.standard_t(2, rows)).clip(-5, 5),
    }
    if kind not in noises:
        return Case(kind, seed, simulation.panel, simulation.params)
    output = [] if kind == "noisy inputs" else [name for name in ("revenue", "quantity") if name in table]
    noisy = {name: table[name] * np.exp(noises[kind]()) for name in ("materials", "capital", "labor", *output)}
    return Case(kind, seed, rp.read_panel(table.assign(**noisy), logs=False), simulation.params)


def cases(kinds: Kinds, seeds: range, real: rp.Panel | None = None) -> Iterator[Case]:
    """The kinds in turn. A real panel takes two turns, with its firms drawn anew and five of its years."""
    names = [*kinds, *([] if real is None else [REAL, REAL])]
    for seed in seeds:
        if (kind := names[seed % len(names)]) != REAL or real is None:
            yield awkward(kinds, kind, seed)
            continue
        random = np.random.default_rng([seed, 0])
        drawn, last = real.with_firms(random.integers(real.n_firms, size=real.n_firms)), random.choice(real.years[4:])
        yield Case(kind, seed, drawn.subset((drawn.year <= last) & (drawn.year > last - 5)), None)


# The revenue estimator

THETA = ("materials", "capital", "labor")


def last_window(case: Case) -> tuple[Window, Floats]:
    windows = select_windows(case.model.screen(case.panel), case.model)
    return windows[0], reference_inputs(windows)


def technology(fit: WindowFit, reference: Floats, model: rp.RevenueModel) -> Floats:
    return recover_technologies([fit], reference, model)[0].elasticities


def ranks(case: Case) -> Iterator[Outcome]:
    (window, reference), model = last_window(case), case.model
    problems = [RankProblem(window, lag, model) for lag in (0, 1)]
    own = [problem.solve(model.extra_starts) for problem in problems]
    others = [problem.best_of(problem.random_starts(24, case.random)) for problem in problems]
    best = [min(pair, key=lambda each: each.objective) for pair in zip(own, others, strict=True)]
    found = [
        technology(
            WindowFit(window, now, before, estimate_control(window, (now.rank, before.rank), reference, model)),
            reference,
            model,
        )
        for now, before in (own, best)
    ]
    gap = max(mine.objective - other.objective for mine, other in zip(own, best, strict=True))
    warned = any(not each.converged or (each.rough and not model.extra_starts) for each in own)
    yield Outcome("Step 1: ranks", gap, warned, found[0], found[1], case.true(*THETA))


def control(case: Case) -> Iterator[Outcome]:
    (window, reference), random = last_window(case), case.random
    now, before = (estimate_ranks(window, lag, case.model) for lag in (0, 1))
    for density in ("normal", "binned"):
        model = case.model.replace(density=density)
        own = estimate_control(window, (now.rank, before.rank), reference, model, model.extra_starts)
        model = model.replace(control_knots=0, control_degree=2) if own.simplified else model
        problem = ControlProblem(window, (now.rank, before.rank), reference, model)
        likelihood, starts, values = problem.likelihood, [], []
        c = np.eye(likelihood.size)[0]
        for rho in np.linspace(-1.5, 3, 91):
            mixing = likelihood.mixing(rho)[0]
            squares = mixing.T @ likelihood.gram @ mixing
            point = minimize(partial(NormalPoint, slope=likelihood.slope, squares=squares), c, 1e-4, 100).point
            starts.append(np.append(c := point.x, rho))
            values.append(point.value)
        chosen = [starts[place] for (place,) in valleys(np.array(values))]
        if density == "binned":
            chosen += starts[20:70:7]
            for _ in range(8):
                start, step = starts[np.argmin(values)], random.normal(0, 0.1, likelihood.size + 1)
                while (likelihood.slope @ (start + step)[:-1]).min() <= 0:
                    step /= 2
                chosen.append(start + step)
        # A maximum at which one firm's TFP runs away is one that the estimator turns down.
        ends = [end for end in map(problem.finish, chosen) if end.converged]
        ends = [end for end in ends if end.farthest_tfp <= max(RUNAWAY, 1.5 * own.farthest_tfp)]
        best = max([own, *ends], key=lambda each: each.log_likelihood)
        found = [technology(WindowFit(window, now, before, each), reference, model) for each in (own, best)]
        gap, warned = 2 * (best.log_likelihood - own.log_likelihood), not own.converged
        warned = warned or (own.rough and not model.extra_starts)
        yield Outcome(f"Step 2: {density} density", gap, warned, found[0], found[1], case.true(*THETA))


def pooling(case: Case) -> Iterator[Outcome]:
    model = case.model.replace(year="all")
    sample = YearlySample.of(model.screen(case.panel), model, {})
    if len(fits := LikelihoodFit.of(sample, sample.demand_ranks(rp.quiet, None), rp.quiet, Start()).fits) < 2:
        return
    _, rho, converged = pool(fits)
    level, current, lagged = (np.concatenate([fit.control.net[part] for fit in fits]) for part in range(3))
    grid = np.append(rho, np.linspace(-3, 4, 3501))
    x = current - grid[:, None, None] * lagged
    cross = level @ x
    squares = level @ level - (cross * np.linalg.solve(x.swapaxes(1, 2) @ x, cross[..., None])[..., 0]).sum(axis=1)
    gap = len(level) * np.log(squares[0] / squares.min())
    yield Outcome("Step 3: pooled ρ", gap, not converged, grid[:1], grid[[squares.argmin()]], case.true("rho"))


def sellers_of(case: Case) -> Sellers:
    sellers = Sellers.of(case.model.fit(case.panel).firms)
    if len(sellers.ids) < 20:
        raise rp.RevprodError("Too few sellers.")
    return sellers


def demand(case: Case) -> Iterator[Outcome]:
    """The objective is written out again: on a grid of y₀ at 60 values of β, and on 1,500 of β for the ranks."""
    sellers = sellers_of(case)
    (own,) = fit_demand([sellers.market_data])
    y, log_share, markup = sellers.log_output - sellers.log_output.mean(), sellers.log_share, sellers.markup
    even = np.arange(1, len(y) + 1) / len(y)

    def squares(centres: Floats, beta: float) -> Floats:
        x = y - np.reshape(centres, (-1, 1))
        s = (np.logaddexp(np.log(markup - 1), beta * x) - np.log(markup)) / beta if beta else x / markup
        top = s.max(axis=1, keepdims=True)
        return ((log_share - s + top + np.log(np.exp(s - top).sum(axis=1, keepdims=True))) ** 2).sum(axis=1)

    def profile(beta: float) -> float:
        centres = np.sinh(np.linspace(-1, 1, 41) * np.arcsinh(60 / max(1, 2 * beta)))
        for _ in range(4):
            values = squares(centres, beta)
            place = int(values.argmin())
            centres = np.linspace(centres[max(place - 1, 0)], centres[min(place + 1, len(centres) - 1)], 11)
        return float(values.min())

    def rank_squares(beta: float) -> float:
        return float(np.sum((sellers.rank[np.argsort(np.log(markup - 1) - beta * y)] - even) ** 2))

    fine = 0.15 * np.sinh(np.linspace(0, 4.8, 1501))
    rough = np.interp(fine, fine[::25], [profile(beta) for beta in fine[::25]]) + [rank_squares(beta) for beta in fine]
    total, beta = min((profile(beta) + rank_squares(beta), beta) for beta in fine[np.argsort(rough)[:5]])
    gap = len(y) * np.log(own.objective / total)
    yield Outcome("Step 4: β and y₀", gap, not own.converged, np.array([own.beta]), np.array([beta]), case.true("beta"))


def surface(case: Case) -> Iterator[Outcome]:
    """Each of its two passes is run again from four random starts."""
    sellers, random, gaps = sellers_of(case), case.random, []

    def from_many(residuals: Any, start: Floats, jacobian: Any, bounds: Any, **options: Any) -> Any:
        starts = [start, *(np.clip(start + random.normal(0, 1, len(start)), *bounds) for _ in range(4))]
        ends = [optimize.least_squares(residuals, each, jacobian, bounds, **options) for each in starts]
        best = min(ends, key=lambda end: end.cost)
        gaps.append(2 * (ends[0].cost - best.cost))
        return best

    own = share_surface.ShareSurface.fit(sellers)
    with patch.object(share_surface, "least_squares", from_many):
        best = share_surface.ShareSurface.fit(sellers)
    yield Outcome("Share surface", max(gaps), False, *(np.array([each.curvatures.mean()]) for each in (own, best)))


def welfare(case: Case) -> Iterator[Outcome]:
    """Here the gap is in millionths: the largest residual of a condition, or distance between two starts' outputs."""
    random = case.random
    flexible = case.seed % 3 == 0
    result = case.model.replace(technology="flexible" if flexible else "cobb-douglas").fit(case.panel)
    for system in DEMAND_SYSTEMS:
        baseline = BASELINES[random.integers(2)]
        with suppress(rp.RevprodError):
            economy = result.welfare(baseline, system)._solved.economy
            policies = (np.inf, 0.0), (1.0, 0.0), (random.uniform(1, 1.5), random.uniform(-1, 1))
            gap = 1e6 * max(violation(economy, cap, wedge, random) for cap, wedge in policies)
            yield Outcome("Welfare and policy", gap, False, np.zeros(1), np.zeros(1), error=np.ones(1))


def violation(economy: Economy, cap: float, wedge: float, random: np.random.Generator) -> float:
    market, state = economy.market, economy.solve(cap, wedge)
    log_share, log_slope, _ = market.shares(state.position)
    total = float(logsumexp(log_share))
    first_order = wedge + log_share - total + np.maximum(log_slope, -np.log(cap)) - market.cost(state.log_output)[1]
    area = market.shares.integral(economy.mce.position, state.position).sum()
    closure = {"hsa": total, "hdia": area, "hiia": area - np.expm1(total)}[economy.aggregation]
    change = economy.compensation(state, economy.utility(state), cap, wedge)
    restored = economy.utility(economy.solve(cap, wedge + change))
    start = replace(state, log_output=state.log_output + random.normal(0, 3, len(log_share)), index=random.normal(0, 3))
    rule = shares_sum_to_one if economy.aggregation == "hsa" else economy._aggregator
    elsewhere = clear_market(market, cap, wedge - total, rule, start)
    moved = np.exp(state.log_share) @ np.abs(elsewhere.log_output - state.log_output)
    return float(max(np.abs(first_order).max(), abs(closure), abs(restored), moved))


# The CES model


def ces(case: Case) -> Iterator[Outcome]:
    """Step 1 again on a grid 10 times finer, and both passes of step 2 from the valleys of a finer grid."""
    data, degree = Observed.select(case.panel), 3 if case.seed % 4 == 3 and case.kind != "few firms" else 1
    own = substitution.estimate_substitution(data, degree, False)
    with patch.object(substitution, "GRID", np.arange(10, 601) / 200):
        fine = substitution.estimate_substitution(data, degree, False)
    warned = not own.interior or own.chosen.at_bound or not own.chosen.converged or own.rival_end is not None
    gap = ((own.sigma - fine.sigma) / fine.chosen.std_error) ** 2 if fine.interior else 0.0
    yield Outcome("CES step 1: σ", gap, warned, np.array([own.sigma]), np.array([fine.sigma]), case.true("sigma"))

    aggregate = scale.Aggregate(data, own.sigma)
    second = scale.estimate_scale(data, aggregate, degree, False)
    moments, weights = scale.scale_moments(data, aggregate, degree, False), np.linspace(logit(0.001), logit(0.999), 32)
    grid = np.stack(np.meshgrid(np.linspace(0.2, 2, 28), expit(weights), indexing="ij"), axis=-1)
    projections = [moments.project(x) for x in grid.reshape(-1, 2)]

    def everywhere(weight: Floats | None) -> gmm.Pass:
        values = np.reshape([np.sum(each.concentrate(weight)[0] ** 2) for each in projections], grid.shape[:2])
        starts = [np.array(list(second.params.values())), *grid[tuple(valleys(values)[:6].T)]]
        return min((moments.search(start, weight) for start in starts), key=lambda end: end.value)

    weight = moments.weight(first := everywhere(None))
    best = moments.solution(first, everywhere(weight), weight)
    mine, other = (np.array(list(each.params.values())) for each in (second, best))
    # The two J statistics have different weights where the first passes differ, so any distant end is a miss.
    gap = max(abs(second.j - best.j), 1.01) if np.abs(mine - other).max() > 0.01 else 0.0
    warned = second.at_bound or not second.converged or second.rival is not None
    yield Outcome("CES step 2: ν and βK", gap, warned, mine, other, case.true("nu", "weight"))


# The latent quantile model


def latent(case: Case) -> Iterator[Outcome]:
    """The last regressions of a short chain, solved again by BFGS in double precision from several starts."""
    variant, calls = ("plain", "Powell", "GMM")[case.seed % 3], []

    def spy(x: Floats, y: Floats, taus: Floats, start: Floats | None, **more: Any) -> SmoothedFit:
        calls.append((x, y, taus, more, smoothed_quantiles(x, y, taus, start, **more)))
        return calls[-1][-1]

    censoring: Literal["impute", "powell"] = "powell" if variant == "Powell" else "impute"
    with patch.object(maximize, "smoothed_quantiles", spy):
        rp.LatentQuantileModel(iterations=8, burn_in=4, gmm=variant == "GMM", censoring=censoring).fit(case.panel)
    for x, y, taus, more, fit in calls[-4:]:
        gaps = []
        for knot in (0, 5, 10):
            used = np.ones(len(y)) if more["used"] is None else more["used"][knot]
            gaps.append(shortfall(x, y, taus[knot], used, more["instruments"], fit, knot, case.random))
        name = "quantile regressions" if more["instruments"] is None else "smoothed GMM"
        gap, moved = max(gaps)
        yield Outcome(f"Latent: {name}", gap, not fit.converged, np.zeros(1), np.array([moved]), error=np.ones(1))


def shortfall(
    x: Floats,
    y: Floats,
    tau: float,
    used: Floats,
    instruments: Floats | None,
    fit: SmoothedFit,
    knot: int,
    random: np.random.Generator,
) -> tuple[float, float]:
    """How much lower one quantile's objective can go, and how far its coefficients then move in standard errors."""
    basis, errors = orthonormal(x.T), (y - fit.coefficients[knot] @ x) / fit.bandwidth
    z = basis if instruments is None else orthonormal(np.vstack([x, instruments]).T)
    # In bandwidths, with the density at the quantile taken from the distance between its neighbors.
    inside = np.quantile(errors[used > 0], [tau - 0.06, tau + 0.06]) if used.any() else np.array([0.0, 1.0])
    sparsity, variance = max(np.ptp(inside) / 0.12, 4 / 3), tau * (1 - tau)

    def objective(b: Floats) -> tuple[float, Floats]:
        e = errors - basis @ b
        u = e.clip(-1, 1)
        score = used * (tau - 0.5 + 0.75 * u - 0.25 * u**3)
        if instruments is None:
            loss = (tau - 0.5) * e + np.where(np.abs(e) > 1, np.abs(e) / 2, 3 / 16 + 3 / 8 * u**2 - u**4 / 16)
            return 2 * used @ loss / (variance * sparsity), -2 * score @ basis / (variance * sparsity)
        moments = score @ z
        return moments @ moments / variance, -1.5 * (used * (1 - u**2) * (z @ moments)) @ basis / variance

    error, here = np.sqrt(variance) * sparsity, np.zeros(basis.shape[1])
    starts = [here, *(() if instruments is None else random.normal(0, 2 * error, (5, len(here))))]
    best = min((optimize.minimize(objective, start, jac=True) for start in starts), key=lambda end: end.fun)
    return objective(here)[0] - best.fun, float(np.abs(best.x).max() / error)


# The report

Check = Callable[[Case], Iterator[Outcome]]
CHECKS: dict[Check, Kinds] = dict.fromkeys((ranks, control, pooling, demand, surface, welfare), REVENUE)
CHECKS |= {ces: CES, latent: LATENT}


def run(check: Check, seeds: range, real: rp.Panel | None, extra_starts: int = 0) -> pd.DataFrame:
    """A row for each search and panel. Panels that the estimator refuses have none."""
    found: dict[tuple[str, str], list[tuple[int, Outcome]]] = {}
    for case in cases(CHECKS[check], seeds, real if CHECKS[check] is REVENUE else None):
        with suppress(rp.RevprodError):
            for outcome in check(replace(case, extra_starts=extra_starts)):
                found.setdefault((outcome.search, case.kind), []).append((case.seed, outcome))
    rows = []
    for (search, kind), outcomes in found.items():
        own = np.array([outcome.own for _, outcome in outcomes])
        spread = 1.4826 * np.median(np.abs(own - np.median(own, axis=0)), axis=0)
        spread = np.where(spread > 1e-6, spread, own.std(axis=0) + 1e-12)  # most may sit on a bound
        for seed, each in outcomes:
            moved = np.max(np.abs(each.best - each.own) / (spread if each.error is None else each.error))
            errors = [pd.Series(np.abs(end - each.truth)).mean() for end in (each.own, each.best)]
            rows.append((search, kind, seed, each.gap, each.warned, moved, *errors))
    return pd.DataFrame(rows, columns=["search", "kind", "seed", "gap", "warned", "moved", "error", "error at best"])


def summary(rows: pd.DataFrame) -> pd.Series:
    missed = rows[rows["gap"] > 1]
    silent = missed[~missed["warned"]]
    figures = {"runs": len(rows), "warned": rows["warned"].sum(), "missed": len(missed), "silently": len(silent)}
    figures |= {"moved > 1": (missed["moved"] > 1).sum(), "of them silently": (silent["moved"] > 1).sum()}
    figures |= {"median moved": missed["moved"].median()}
    figures |= {"most moved": missed["moved"].max(), "largest gap": rows["gap"].max()}
    return pd.Series(figures | missed[["error", "error at best"]].median().to_dict())


def main() -> None:
    checks = {check.__name__: check for check in CHECKS}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("searches", nargs="*", help=f"any of {', '.join(checks)}; by default all")
    parser.add_argument("--panels", type=int, default=200, help="the number of panels for each search")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first panel")
    parser.add_argument("--real", type=Path, help="a real panel of five years or more, to resample")
    parser.add_argument("--extra-starts", type=int, default=0, help="the revenue estimator's setting")
    parser.add_argument("--misses", action="store_true", help="list every miss, with its seed")
    options = parser.parse_args()
    real = rp.read_panel(options.real) if options.real else None
    for name in options.searches or checks:
        started = time.process_time()
        rows = run(checks[name], range(options.first, options.first + options.panels), real, options.extra_starts)
        table = pd.DataFrame({search: summary(part) for search, part in rows.groupby("search")}).T
        print(f"\n{table.to_string(float_format='{:.3g}'.format)}\n{time.process_time() - started:.0f} s", flush=True)
        if options.misses:
            print(rows[rows["gap"] > 1].round(3).to_string(index=False), flush=True)


if __name__ == "__main__":
    main()
