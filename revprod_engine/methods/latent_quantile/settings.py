"""The settings of the latent quantile model."""

from dataclasses import dataclass
from typing import Literal

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import setting
from revprod_engine.core.estimator import OutputModel
from revprod_engine.panel.output import Output, OutputChoice, output_setting
from revprod_engine.panel.panel import Panel

CHAIN, EQUATIONS, REAL = "The chain", "The equations", "For real panels"
LEAST_KEPT = 4  # iterations: two in each half of the chain


@dataclass(frozen=True, kw_only=True)
class LatentQuantileSettings(OutputModel):
    """The settings of `LatentQuantileModel`, kept apart so that its steps and result need not import the model."""

    output: OutputChoice = output_setting()
    iterations: int = setting(
        300,
        "Iterations",
        "The length of the stochastic EM chain, burn-in included. Each iteration draws productivity and fits every "
        "equation again.",
        between=(LEAST_KEPT, 100_000),
    )
    burn_in: int = setting(
        100,
        "Burn-in",
        "The number of iterations to discard at the start. The estimates are averages over the rest.",
        between=(0, 100_000),
    )
    lasting_shocks: bool = setting(
        False,
        "Persistent input shocks",
        "Let each input's own shock follow an AR(1), as real panels usually require. Otherwise persistent "
        "differences in inputs are mistaken for productivity.",
        section=REAL,
    )
    year_effects: bool = setting(
        False,
        "Year effects",
        "Subtract a year effect from log output and from each log input. Shocks that all firms share then "
        "count as productivity.",
        section=REAL,
    )
    level: Literal["own", "borrowed"] = setting(
        "own",
        "Level of the elasticities",
        "Where the average elasticities come from. With persistent input shocks, this model identifies them "
        "from yearly changes, so measurement error biases them toward zero. Borrowed averages come from "
        "Gandhi–Navarro–Rivers (GNR) for gross output, and for value added from Levinsohn–Petrin (LP) with "
        "lagged labor as the instrument for capital.",
        words={"own": "This model's own", "borrowed": "Borrowed from another estimator"},
        section=REAL,
    )
    draws_per_iteration: int = setting(
        1,
        "Draws in an iteration",
        "The number of draws of each firm's productivity in each iteration. More draws make the chain "
        "steadier, and the time rises in proportion.",
        between=(1, 20),
        section=CHAIN,
    )
    sweeps: int = setting(
        5,
        "Sweeps",
        "How many Metropolis updates each firm-year's productivity gets in an iteration. More updates "
        "improve mixing, but take longer.",
        between=(1, 100),
        section=CHAIN,
    )
    seed: int = setting(
        0,
        "Seed",
        "The seed of the chain's random draws. The same seed gives the same fit.",
        between=(0, 2**53 - 1),
        section=CHAIN,
    )
    censoring: Literal["impute", "powell"] = setting(
        "impute",
        "Zero investment",
        "Investment is censored at zero. 'impute' draws the negative amount that such firms would have liked to "
        "invest, and 'powell' uses Powell's censored quantile regression.",
        words={"powell": "Powell's censored regression"},
        section=EQUATIONS,
    )
    gmm: bool = setting(
        False,
        "Smoothed GMM",
        "Fit two equations by smoothed GMM, with additional instruments: investment in the output equation, and "
        "capital and last year's inputs and investment in productivity's law of motion.",
        section=EQUATIONS,
    )
    law_degree: int = setting(
        1,
        "Degree of the law of motion",
        "Degree of the polynomial in last year's productivity. Above 1, persistence differs between low and high "
        "productivity, and ρ is its average.",
        between=(1, 3),
        section=EQUATIONS,
    )
    interactions: bool = setting(
        False,
        "Productivity × inputs",
        "Let the elasticities vary with productivity, which is then not Hicks-neutral. The reported "
        "elasticities are at mean productivity.",
        section=EQUATIONS,
    )
    use_age: bool = setting(
        True, "Use age", "Put the firm's age in every equation, if the panel has it.", section=EQUATIONS
    )
    use_energy: bool = setting(
        True,
        "Use energy",
        "Make energy an input, if the panel has it and the level is not borrowed.",
        section=EQUATIONS,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.iterations - self.burn_in < LEAST_KEPT:
            raise RevprodError(
                f"A burn-in of {self.burn_in:,} leaves fewer than {LEAST_KEPT} of {self.iterations:,} iterations. "
                "Lower the burn-in to about a third of the iterations, or use more iterations."
            )

    @property
    def label(self) -> str:
        return f"{self.title} (borrowed level)" if self.level == "borrowed" else self.title

    def idle_settings(self) -> tuple[str, ...]:
        return ("use_energy",) if self.level == "borrowed" else ()  # GNR and LP are fitted without energy

    def measure(self, panel: Panel) -> Output:
        return Output.choose(panel, self.output)

    def roles(self, panel: Panel) -> tuple[str, ...]:
        # With value added, materials have no elasticity, but they still measure productivity.
        optional = {"materials": True, "energy": self.use_energy and self.level == "own", "age": self.use_age}
        mapped = [role for role, wanted in optional.items() if wanted and panel.has(role)]
        investment = next(filter(panel.has, ("investment_rate", "investment")), "capital")  # whose growth gives a rate
        return tuple(
            dict.fromkeys((*self.measure(panel).roles(panel), *self.measure(panel).input_roles(), investment, *mapped))
        )
