"""The diagnostics, warnings and specification tests of the latent quantile model."""

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note, Topic, implausible_technology, negative_elasticities
from revprod_engine.core.checked import Check
from revprod_engine.core.grades import Remedy
from revprod_engine.methods.latent_quantile.chain import Chain
from revprod_engine.methods.latent_quantile.data import EQUATIONS, LEAST_ROWS, UNDEPRECIATED, Data
from revprod_engine.methods.latent_quantile.equation import KNOTS, Equation
from revprod_engine.methods.latent_quantile.settings import LatentQuantileSettings
from revprod_engine.numerics.polynomials import standardized

MOST_R_HAT = 1.3
LEAST_IDENTIFICATION = 0.15
MOST_DRIFT = 0.05  # in an estimate averaged over quantiles, between the two halves of the kept iterations
LEAST_DRIFT = 0.02  # with a smaller drift, slow mixing does not matter, because sampling error is larger
FIXED = 1e-9  # an estimate that varies less across iterations is borrowed, and so has no split-R̂
MOST_CROSSED = 0.1
MOST_SHOCK_PERSISTENCE = 0.2
MOST_OUTLIER_SPREAD = 1.5  # the s.d. of the investment rate, over that with its top 1% capped
UNIT_ROOT = 0.98
LEAST_YEARS = 4  # Hu and Shum (2012)
FOR_REAL_PANELS = {"lasting_shocks": True, "year_effects": True, "level": "borrowed"}
ALL_KINDS = ("elasticities", "curves", "tfp")
SUBJECTS = {
    "output": "the production function",
    "transition": "the law of motion of productivity",
    "initial": "the equation for productivity in a firm's first year",
    "investment": "the investment equation",
}


def _halves(trace: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    return trace.head(len(trace) // 2), trace.tail(len(trace) // 2)


def split_r_hat(trace: pd.DataFrame) -> pd.Series:
    """Return Gelman and Rubin's statistic for each column, treating the two halves of one chain as two chains."""
    early, late = _halves(trace)
    within, between = (early.var() + late.var()) / 2, (early.mean() - late.mean()) ** 2 / 2
    return (1 - 1 / len(early) + between / within) ** 0.5


def diagnose(data: Data, chain: Chain, traces: pd.DataFrame) -> dict[str, float]:
    kept = traces.iloc[chain.burn_in :].drop(columns="acceptance")
    early, late = _halves(kept)
    crossed = {}
    for name, (x, _) in data.equations(chain.last, data.investment).items():
        mean = np.mean([each.equations[name].coefficients for each in chain.kept], axis=0)
        crossed[f"crossed_{name}"] = float(Equation(mean, 1.0, 1.0, 0.0).crossed(x).mean())
    equations, static = data.equations(chain.last, data.investment), chain.history[-1].static
    shocks = static.whitened(data, data.static - static.coefficients @ equations["investment"][0])
    x, y = equations["output"]
    shocks = np.vstack([shocks, y - chain.history[-1].equations["output"].coefficients.mean(axis=0) @ x])
    now, before = standardized(shocks[:, data.now].T), standardized(shocks[:, data.now - 1].T)
    *of_inputs, of_output = (now * before).mean(axis=0)
    return {
        **data.inputs.counts(),
        "inputs": len(data.inputs.names),
        "split_r_hat": split_r_hat(kept.loc[:, kept.std() > FIXED]).max(),
        "drift": (early.mean() - late.mean()).drop("omega").abs().max(),
        "acceptance_rate": float(chain.acceptance[chain.burn_in :].mean()),
        "identification_share": chain.identification,
        "input_shock_persistence": float(max(of_inputs)),
        "output_shock_persistence": float(of_output),
        "censored_share": float(data.censored.mean()),
        **crossed,
        "unsolved_regressions": sum(each.unsolved for each in chain.kept),
    }


def fit_notes(chain: Chain, diagnostics: dict[str, float]) -> list[Note]:
    notes = []
    if diagnostics["split_r_hat"] > MOST_R_HAT and diagnostics["drift"] > LEAST_DRIFT:
        cause = (
            "The stochastic EM chain has not settled: its largest Gelman–Rubin statistic (split-R̂) is "
            f"{diagnostics['split_r_hat']:.2f}, above {MOST_R_HAT}, and the estimates differ by up to "
            f"{diagnostics['drift']:.3f} between its two halves."
        )
        # A chain that mixes slowly without drifting is kept as a bootstrap replication. One that drifts is not.
        topic: Topic = "convergence" if diagnostics["drift"] > MOST_DRIFT else "elasticities"
        code = "not_converged" if topic == "convergence" else "slow_mixing"
        notes.append(Note(topic, cause, "Use more iterations, and a longer burn-in.", code=code))
    if unsolved := int(diagnostics["unsolved_regressions"]):
        cause = (
            f"{unsolved:,} of {len(EQUATIONS) * len(chain.kept):,} quantile regressions after burn-in did not converge."
        )
        topic = "convergence" if unsolved > len(chain.kept) / 4 else "elasticities"
        code = "not_converged" if topic == "convergence" else "unsolved_regressions"
        remedy = (
            "Look for outliers, and use the default settings for zero investment and smoothed GMM "
            "(censoring='impute', gmm=False)."
        )
        notes.append(Note(topic, cause, remedy, code=code))
    if diagnostics["censored_share"] > 0.5:
        cause = (
            f"Investment is zero in {diagnostics['censored_share']:.0%} of the rows, so its lower quantiles are "
            "extrapolated."
        )
        remedy = "Do not rely on those quantiles, and check that zeros are not missing values."
        notes.append(Note("elasticities", cause, remedy, code="censored_investment"))
    elif min(each.fewest_rows for each in chain.kept) < LEAST_ROWS:
        cause = (
            f"Powell's censored regression has fewer than {LEAST_ROWS} uncensored rows at some quantile of investment."
        )
        remedy = "Impute the censored values instead (censoring='impute')."
        notes.append(Note("elasticities", cause, remedy, code="few_uncensored_rows"))
    for name in EQUATIONS:
        if (share := diagnostics[f"crossed_{name}"]) > MOST_CROSSED:
            cause = f"The quantiles of {SUBJECTS[name]} cross in {share:.0%} of the rows."
            remedy = (
                "The fitted quantiles of those rows were put in order. Either the sample is too small for "
                f"{len(KNOTS)} quantiles, or the equation is not linear. Treat the outer quantiles as approximate."
            )
            notes.append(Note("elasticities", cause, remedy, "info", code="quantile_crossing"))
    return notes


def technology_notes(params: pd.Series) -> list[Note]:
    elasticities = params.drop("rho").to_dict()
    return negative_elasticities(elasticities, "average elasticity") + implausible_technology(elasticities)


def remedy(settings: LatentQuantileSettings) -> Remedy | None:
    """Return the offer to use the three settings for real panels, or None if they are already in use.

    They are offered together, because with persistent shocks alone only yearly changes identify the elasticities.
    """
    if all(getattr(settings, name) == value for name, value in FOR_REAL_PANELS.items()):
        return None
    return Remedy("Allow persistent shocks, and borrow the average elasticities", FOR_REAL_PANELS)


def tests(settings: LatentQuantileSettings, rho: float, diagnostics: pd.Series) -> dict[str, Check]:
    """Return the specification tests by name. Each compares a diagnostic with a rule of thumb."""
    offer, borrowed = remedy(settings), settings.level == "borrowed"
    step = (
        "Allow persistent shocks and year effects, and take the average elasticities from another estimator "
        "(lasting_shocks=True, year_effects=True, level='borrowed')."
        if offer
        else "Estimate narrower industries."
    )
    affected = ALL_KINDS[1:] if borrowed else ALL_KINDS

    def rule(
        code: str, question: str, value: float, limit: float, finding: str, cause: str, on: tuple[str, ...] = affected
    ) -> Check:
        if np.isnan(value):
            return Check.lacking(question, on)
        finding = finding.format(value).replace(" -", " −")
        warning = Note("elasticities", f"{finding} {cause}", step, code=code) if value > limit else None
        return Check(question, on, value, limit, finding, warning, offer)

    subject = "The innovation to an input's own shock" if settings.lasting_shocks else "An input's own shock"
    shock_tests = {
        "input_shocks": rule(
            "serial_correlation",
            "Are the inputs' own shocks no more persistent than the model allows?",
            diagnostics["input_shock_persistence"],
            MOST_SHOCK_PERSISTENCE,
            f"{subject} has an autocorrelation of {{:z.2f}}, and this model assumes none.",
            "Persistent differences in inputs are then mistaken for productivity, which biases the elasticities.",
        ),
        "output_shock": rule(
            "serial_correlation",
            "Is the output shock serially uncorrelated?",
            diagnostics.get("output_shock_persistence", np.nan),
            MOST_SHOCK_PERSISTENCE,
            "The output shock has an autocorrelation of {:z.2f}, and this model assumes none.",
            "The quantile (τ) then partly reflects persistent differences between firms.",
            ("curves",),
        ),
    }
    if borrowed:
        return shock_tests
    share = diagnostics["identification_share"]
    cause = (
        f"Productivity is nearly collinear with the inputs: they leave only {share:.0%} of its variance unexplained, "
        f"and at least {LEAST_IDENTIFICATION:.0%} is needed. The elasticities may be badly biased even if the chain "
        "has converged."
    )
    advice = (
        "Labor and materials must vary for reasons other than productivity. Try value added, or take the average "
        "elasticities from another estimator (level='borrowed')."
    )
    return shock_tests | {
        "unit_root": rule(
            "nonstationary_tfp",
            "Is productivity stationary?",
            rho,
            UNIT_ROOT,
            "Productivity's persistence is {:.2f}.",
            "Productivity then acts as a firm effect and may absorb the firm's size. Only yearly changes "
            "identify the elasticities, which tend to be too small.",
        ),
        "identification": Check(
            "Is productivity identified separately from the inputs?",
            ALL_KINDS,
            share,
            LEAST_IDENTIFICATION,
            f"The inputs leave {share:.0%} of productivity's variance unexplained.",
            Note("elasticities", cause, advice, code="collinearity") if share < LEAST_IDENTIFICATION else None,
            offer,
        ),
    }


def data_notes(data: Data) -> list[Note]:
    panel, notes = data.inputs.panel, []
    if not panel.has("investment_rate") and not panel.has("investment"):
        cause = (
            "The panel has no investment, so the investment rate is derived from next year's capital, with "
            f"{1 - UNDEPRECIATED:.0%} "
            "depreciation a year. The rate is at least 0, and is capped at its 99th percentile."
        )
        remedy = "Each firm's last year is lost. Map investment if the file has it."
        notes.append(Note("data", cause, remedy, "info", code="investment_rate_derived"))
    elif not panel.has("investment_rate"):
        cause = (
            "The investment rate is investment ÷ capital. "
            f"{data.censored.sum():,} rows with zero or negative investment count as zeros."
        )
        remedy = "Map an investment rate to use your own."
        notes.append(Note("data", cause, remedy, "info", code="investment_rate_derived"))
    usual = np.quantile(data.investment[~data.censored], 0.99)
    if data.investment.std() > MOST_OUTLIER_SPREAD * np.minimum(data.investment, usual).std():
        highest, cap = np.array([data.investment.max(), usual]) * data.means["investment"]
        cause = (
            f"A few investment rates, up to {highest:,.3g}, account for most of the rate's variance. They "
            "determine the bandwidth and the upper tail of the investment equation, and can affect the elasticities."
        )
        remedy = f"Cap the rate near {cap:.2g}, its 99th percentile, and compare the estimates."
        notes.append(Note("data", cause, remedy, code="outlying_investment"))
    if irregular := int((np.abs(data.age[:, data.now] - data.age[:, data.now - 1] - 1) > 1e-3).sum()):
        cause = (
            f"Age does not rise by 1 from the year before in {irregular:,} rows, although this model assumes that "
            "it does."
        )
        notes.append(Note("data", cause, "Give age in years, or leave it out.", code="irregular_age"))
    if (longest := int(np.diff([*data.first, len(data)]).max())) < LEAST_YEARS:
        cause = f"No firm has more than {longest} consecutive years, and identification needs {LEAST_YEARS}."
        notes.append(Note("elasticities", cause, "Use a longer panel, or a proxy estimator.", code="short_panel"))
    return notes
