"""Whether a fit can be trusted: its diagnostics, and the notes that they call for."""

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note, Topic, implausible_technology, negative_elasticities
from revprod_engine.core.checked import Check
from revprod_engine.core.grades import Remedy
from revprod_engine.methods.latent_quantile.chain import Chain
from revprod_engine.methods.latent_quantile.data import EQUATIONS, LEAST_ROWS, SURVIVING, Data
from revprod_engine.methods.latent_quantile.equation import KNOTS, Equation
from revprod_engine.methods.latent_quantile.settings import LatentQuantileSettings
from revprod_engine.numerics.polynomials import standardized

MOST_R_HAT = 1.3
LEAST_IDENTIFICATION = 0.15
MOST_DRIFT = 0.05  # in a knot average, between the two halves of the kept iterations
LEAST_DRIFT = 0.02  # below which slow mixing does not matter, since sampling error is larger
FIXED = 1e-9  # a smaller spread of a trace is that of a borrowed level
MOST_CROSSED = 0.1
MOST_SHOCK_PERSISTENCE = 0.2
MOST_OUTLIER_SPREAD = 1.5  # the s.d. of the investment rate, over that with its top 1% capped
UNIT_ROOT = 0.98
LEAST_YEARS = 4  # Hu and Shum (2012)
FOR_REAL_PANELS = {"lasting_shocks": True, "year_effects": True, "level": "borrowed"}
EVERY = ("elasticities", "curves", "tfp")


def _halves(trace: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    return trace.head(len(trace) // 2), trace.tail(len(trace) // 2)


def split_r_hat(trace: pd.DataFrame) -> pd.Series:
    """Gelman and Rubin's statistic for each column, with the two halves of one chain as the chains."""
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


def fit_notes(chain: Chain, found: dict[str, float]) -> list[Note]:
    notes = []
    if found["split_r_hat"] > MOST_R_HAT and found["drift"] > LEAST_DRIFT:
        cause = (
            f"The chain has not settled: its largest split-R̂ is {found['split_r_hat']:.2f}, above {MOST_R_HAT}, and "
            f"the estimates move by up to {found['drift']:.3f} between its two halves."
        )
        # A chain that mixes slowly but stays put still counts as a bootstrap draw. One that drifts does not.
        topic: Topic = "convergence" if found["drift"] > MOST_DRIFT else "elasticities"
        code = "not_converged" if topic == "convergence" else "slow_mixing"
        notes.append(Note(topic, cause, "Use more iterations, and a longer burn-in.", code=code))
    if unsolved := int(found["unsolved_regressions"]):
        cause = (
            f"{unsolved:,} of {len(EQUATIONS) * len(chain.kept):,} quantile regressions after burn-in ran out of steps."
        )
        topic = "convergence" if unsolved > len(chain.kept) / 4 else "elasticities"
        code = "not_converged" if topic == "convergence" else "unsolved_regressions"
        notes.append(Note(topic, cause, "Look for outliers, and leave censoring and gmm at their defaults.", code=code))
    if found["censored_share"] > 0.5:
        cause = (
            f"Investment is zero in {found['censored_share']:.0%} of the rows, so its lower quantiles are extrapolated."
        )
        remedy = "Do not rely on those quantiles, and check that zeros are not missing values."
        notes.append(Note("elasticities", cause, remedy, code="censored_investment"))
    elif min(each.fewest_rows for each in chain.kept) < LEAST_ROWS:
        cause = f"Powell's regression has fewer than {LEAST_ROWS} uncensored rows at some quantile of investment."
        notes.append(Note("elasticities", cause, "Set censoring to impute instead.", code="few_uncensored_rows"))
    for name in EQUATIONS:
        if (share := found[f"crossed_{name}"]) > MOST_CROSSED:
            cause = f"The quantiles of the {name} equation cross in {share:.0%} of the rows."
            remedy = (
                f"Those rows' quantiles are sorted. Fitting {len(KNOTS)} quantiles needs more data, or the "
                "equation is not linear."
            )
            notes.append(Note("elasticities", cause, remedy, "info", code="quantile_crossing"))
    return notes


def technology_notes(params: pd.Series) -> list[Note]:
    elasticities = params.drop("rho").to_dict()
    return negative_elasticities(elasticities, "average elasticity") + implausible_technology(elasticities)


def remedy(settings: LatentQuantileSettings) -> Remedy | None:
    """The three changes go together: lasting shocks alone leave the level to yearly changes."""
    if all(getattr(settings, name) == value for name, value in FOR_REAL_PANELS.items()):
        return None
    return Remedy("Allow lasting shocks, and borrow the level", FOR_REAL_PANELS)


def tests(settings: LatentQuantileSettings, rho: float, found: pd.Series) -> dict[str, Check]:
    """The signs that these data do not follow the model."""
    offer, borrowed = remedy(settings), settings.level == "borrowed"
    step = (
        "Allow persistent shocks and year effects, and take the level of the elasticities from quantile LP "
        "(lasting_shocks=True, year_effects=True, level='borrowed')."
        if offer
        else "Estimate narrower industries."
    )
    figures = EVERY[1:] if borrowed else EVERY

    def rule(
        code: str, question: str, value: float, limit: float, finding: str, cause: str, on: tuple[str, ...] = figures
    ) -> Check:
        if np.isnan(value):
            return Check.lacking(question, on)
        finding = finding.format(value).replace(" -", " −")
        warning = Note("elasticities", f"{finding} {cause}", step, code=code) if value > limit else None
        return Check(question, on, value, limit, finding, warning, offer)

    news = "An input's own shock, net of what carries over," if settings.lasting_shocks else "An input's own shock"
    found_tests = {
        "input_shocks": rule(
            "serial_correlation",
            "Do the inputs' own shocks last no longer than the model allows?",
            found["input_shock_persistence"],
            MOST_SHOCK_PERSISTENCE,
            f"{news} has an autocorrelation of {{:z.2f}}, and this model assumes none.",
            "Lasting differences in inputs are then mistaken for productivity, which biases the elasticities.",
        ),
        "output_shock": rule(
            "serial_correlation",
            "Is the output shock news?",
            found.get("output_shock_persistence", np.nan),
            MOST_SHOCK_PERSISTENCE,
            "The output shock has an autocorrelation of {:z.2f}, and this model assumes none.",
            "τ then partly ranks lasting differences between firms.",
            ("curves",),
        ),
    }
    if borrowed:
        return found_tests
    share = found["identification_share"]
    cause = (
        f"Productivity is nearly collinear with the inputs: the identification share is {share:.2f}, under "
        f"{LEAST_IDENTIFICATION}. The elasticities may be far off, however steady the chain looks."
    )
    advice = "Labor and materials need shocks of their own. Try value added, or set level to borrowed."
    return found_tests | {
        "unit_root": rule(
            "nonstationary_tfp",
            "Does productivity fade, unlike a firm's size?",
            rho,
            UNIT_ROOT,
            "Productivity's persistence is {:.2f}.",
            "It acts as a firm effect and may absorb the firm's size. The elasticities then rest on yearly changes "
            "alone, and tend to be too small.",
        ),
        "identification": Check(
            "Can productivity be told from the inputs?",
            EVERY,
            share,
            LEAST_IDENTIFICATION,
            f"The inputs leave {share:.0%} of its variance unexplained.",
            Note("elasticities", cause, advice, code="collinearity") if share < LEAST_IDENTIFICATION else None,
            offer,
        ),
    }


def data_notes(data: Data) -> list[Note]:
    panel, notes = data.inputs.panel, []
    if not panel.has("investment_rate") and not panel.has("investment"):
        cause = (
            f"The panel has no investment, so its rate is derived from next year's capital, with {1 - SURVIVING:.0%} "
            "depreciation a year. It is at least 0, and capped at its 99th percentile."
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
            f"A few investment rates, up to {highest:,.3g}, make most of its variance. They set the bandwidth and the "
            "upper tail of its equation, and can move the elasticities."
        )
        remedy = f"Cap the rate near {cap:.2g}, its 99th percentile, and compare."
        notes.append(Note("data", cause, remedy, code="outlying_investment"))
    if irregular := int((np.abs(data.age[:, data.now] - data.age[:, data.now - 1] - 1) > 1e-3).sum()):
        cause = f"Age does not rise by 1 from the year before in {irregular:,} rows, as this model assumes."
        notes.append(Note("data", cause, "Give age in years, or leave it out.", code="irregular_age"))
    if (longest := int(np.diff([*data.first, len(data)]).max())) < LEAST_YEARS:
        cause = f"No firm has more than {longest} consecutive years, and identification needs {LEAST_YEARS}."
        notes.append(Note("elasticities", cause, "Use a longer panel, or a proxy estimator.", code="short_panel"))
    return notes
