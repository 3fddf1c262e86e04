"""The settings of the revenue estimator."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, Literal

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import Default, DefaultNumber, DefaultWord, setting
from revprod_engine.core.estimator import Model, Progress, Result
from revprod_engine.core.growth import GrowthIndex
from revprod_engine.methods.revenue.fit_kinds import FitKind, fit_kind_of
from revprod_engine.panel.panel import Panel
from revprod_engine.welfare.systems import DEMAND_SYSTEMS, Demand

STEP_1, STEP_2, SOLVER = "Step 1: demand ranks", "Step 2: control function", "Solver"
MODEL = "Assumptions"
AS_REVENUE = " If left empty, it is the same as for the revenue function in materials."
# Each spline's name in the label of a setting, and its description in the help.
SPLINES = {
    "revenue function in materials": "the revenue function (φ) in log materials",
    "revenue function in the rank": "the revenue function (φ) in the rank of the demand shock",
    "the instrument": "step 1's instrument",
    "control function in materials": "the control function (λ) in log materials",
    "control function in the rank": "the control function (λ) in the rank of the demand shock",
}
MOST_KNOTS = 10
LONGEST_MEMORY = 5
PAPERS_TRIM = DefaultNumber(0.02)
CONTROL_SIEVE = ("control_knots", "control_degree", "control_rank_knots", "control_rank_degree")
# The settings that the auto preset chooses.
CHOSEN = (
    "revenue_knots",
    "revenue_degree",
    "curvature_penalty",
    "interaction_penalty",
    "smoothing_bandwidth",
    "smoothing_multiple",
    *CONTROL_SIEVE,
    "density",
)


def _knots(default: int | None, of: str, section: str, more: str = "") -> int:
    text = (
        f"The number of interior knots of the spline for {SPLINES[of]}. They lie at equally spaced quantiles. More "
        f"knots make the spline more flexible, but need more firms.{more}"
    )
    return setting(default, f"Knots: {of}", text, kind=int, between=(0, MOST_KNOTS), section=section)


def _degree(of: str, section: str, default: int | None = 3, more: str = "") -> int:
    text = f"The degree of the spline for {SPLINES[of]}: 1 is piecewise linear, and 3 is cubic.{more}"
    return setting(default, f"Degree: {of}", text, kind=int, between=(1, 5), section=section)


def _penalty(on: str, toward: str) -> float:
    text = (
        f"Shrinks the revenue function (φ) toward {toward}. A penalty of 0 has no effect, and 10,000 almost imposes "
        "that shape."
    )
    return setting(0.0, f"Penalty on {on}", text, between=(0.0, 1e6), section=STEP_1)


@dataclass(frozen=True, kw_only=True)
class RevenueSettings(Model):
    """The settings of `RevenueModel`, in a class of their own so that the steps and the result can import them.

    The defaults are those of Chow, Kasahara and Sugita (2026).
    """

    _always_output_elasticities = True

    year: int | Literal["joint", "all", "each"] | None = setting(
        None,
        "Year",
        "The year to estimate, by default the last. A firm needs data for that year and the three before it. 'joint' "
        "fits all years at once and gives every usable firm-year an estimate; it is recommended, with the auto "
        "preset. 'all' runs steps 1 and 2 year by year and pools the elasticities. 'each' gives every year its own "
        "elasticities.",
        kind=int,
        between=(-9999, 999_999),
        words={"joint": "All years, one joint fit", "all": "All years, pooled", "each": "Each year on its own"},
    )
    returns_to_scale: float = setting(
        1.0,
        "Returns to scale",
        "The sum of the output elasticities. Revenue data do not identify it, so you must assume a value. "
        "Elasticities and markups are proportional to it.",
        between=(0.1, 3.0),
    )
    trim: float | Literal["outliers"] = setting(
        PAPERS_TRIM,
        "Trimming",
        "The rule for dropping extreme materials shares. A number drops that fraction of each year's firms from each "
        "tail, and 0 drops none. 'outliers' drops the rows whose log share is more than 4 robust standard deviations "
        "from the year's median. By default, the joint fit uses 'outliers', and other fits use 0.02, as in the paper.",
        kind=float,
        between=(0.0, 0.25),
        words={"outliers": "Outliers only"},
    )

    preset: Literal["paper", "auto"] = setting(
        DefaultWord("paper"),
        "Splines and bandwidths",
        "How the splines and bandwidths are chosen. 'paper' takes them from the settings of steps 1 and 2, whose "
        "defaults are the paper's. 'auto' chooses them from the data. With flexible labor, an endogenous "
        "characteristic or a nonseparable technology, the default is 'auto' unless you change one of the settings "
        "that it chooses.",
        kind=str,
        words={"paper": "The paper's, or as set", "auto": "Auto, from the data"},
    )

    correction: Literal["none", "noise", "investment", "share", "wage_bill", "cost_shares"] = setting(
        "none",
        "Correction",
        "Estimates the elasticities under another identifying assumption. Use a correction only when a specification "
        "test suggests it, because the wrong one can add bias. 'noise' corrects for serially uncorrelated "
        "measurement error in capital and labor, 'investment' for measurement error in capital, 'share' for "
        "adjustment costs in materials, and 'wage_bill' for flexible labor. 'cost_shares' corrects for any of these, "
        "but needs the costs of labor and capital.",
        words={
            "noise": "Measurement error in the inputs",
            "investment": "Investment instrument",
            "share": "Share regression",
        },
        section=MODEL,
    )
    shock_memory: int = setting(
        1,
        "Memory of the demand shock (υ)",
        "The number of years for which the demand shock may be serially correlated (υ). Step 1's instrument is "
        "materials lagged υ + 1 years, and a firm needs υ + 3 consecutive years.",
        between=(0, LONGEST_MEMORY),
        section=MODEL,
    )
    instrument: Literal["materials", "productivity_shifter"] = setting(
        "materials",
        "Instrument",
        "Step 1's instrument for materials. The default is materials lagged enough years to be independent of the "
        "current demand shock. If that shock is serially correlated at every lag, use last year's productivity "
        "shifter (such as R&D), which must be unrelated to demand.",
        section=MODEL,
    )
    shifters: Literal["mapped", "none", "demand", "productivity"] = setting(
        "mapped",
        "Shifters",
        "Which shifters to use. A shifter is an exogenous variable that affects a firm's demand or its productivity. "
        "By default, every shifter that is mapped to a column is used.",
        words={"mapped": "Those mapped to a column"},
        section=MODEL,
    )
    regional_prices: bool = setting(
        False,
        "Regional prices of materials",
        "Use the column of materials prices. The prices must differ between firms for reasons unrelated to their "
        "shocks, such as their region. Without this setting, a firm that pays more for materials appears less "
        "productive.",
        section=MODEL,
    )
    flexible_labor: Literal["none", "lags", "wage", "wage_bill"] = setting(
        "none",
        "Flexible labor",
        "Lets labor respond to the current year's shocks, and chooses how its elasticity is identified. 'lags' uses "
        "lagged inputs as instruments, which requires adjustment costs or persistent differences in wages. 'wage' "
        "adds the firm's wage as an instrument. 'wage_bill' uses the ratio of the wage bill to materials cost; it is "
        "the most precise, but assumes that the median firm has no wage markdown.",
        words={
            "none": "No: it is set a year ahead",
            "lags": "Yes, identified by lagged inputs",
            "wage": "Yes, identified by wages",
            "wage_bill": "Yes, identified by the wage bill",
        },
        section=MODEL,
    )
    characteristic: Literal["none", "demand", "output"] = setting(
        "none",
        "Endogenous characteristic",
        "Whether the column mapped to the role characteristic shifts demand or output. Unlike a shifter, it may "
        "respond to the firm's shocks, as exporting does. An instrument, mapped to the role "
        "characteristic_instrument, makes the estimate of its effect more precise.",
        words={"demand": "Shifts demand", "output": "Shifts output"},
        section=MODEL,
    )
    technology: Literal["cobb-douglas", "flexible", "nonseparable"] = setting(
        "cobb-douglas",
        "Technology",
        "The form of the production function. 'flexible' lets the materials elasticity vary with materials, and uses "
        "a polynomial in capital and labor. 'nonseparable' also lets that elasticity vary with the input mix, as "
        "when materials and value added are complements. With either, the reported elasticities and the returns to "
        "scale hold at the median inputs.",
        words={"cobb-douglas": "Cobb-Douglas"},
        section=MODEL,
    )
    homogeneous: bool = setting(
        False,
        "Homogeneous technology",
        "With a nonseparable technology, assume that the materials elasticity depends on the input mix but not on "
        "the firm's size. The estimate of pass-through is much more precise if this is true, and biased if it is not.",
        section=MODEL,
    )
    labor_response: float = setting(
        0.0,
        "Labor's response",
        "The percentage by which labor rises when materials rise by 1%, in the welfare and policy counterfactuals. 0 "
        "holds labor fixed, as in the paper, and 1 lets it adjust freely.",
        between=(0.0, 1.0),
        section=MODEL,
    )
    demand: Demand = setting(
        "copath",
        "Demand system",
        "The demand system used for welfare and policies. 'copath' has constant pass-through, as in the paper. 'ces' "
        "is CES demand with firm-specific markups. 'nonparametric' is a spline estimate of homothetic demand with a "
        "single aggregator (HSA). 'hdia' and 'hiia' use the constant pass-through curves with direct or indirect "
        "implicit additivity.",
        words={name: system.title for name, system in DEMAND_SYSTEMS.items()},
        section=MODEL,
    )
    technology_knots: int = setting(
        0,
        "Knots: materials elasticity",
        "The number of interior knots of the materials elasticity, when the technology is flexible. The elasticity "
        "is linear in log materials between knots.",
        between=(0, MOST_KNOTS),
        section=MODEL,
    )
    technology_degree: int = setting(
        2,
        "Degree: capital and labor",
        "The degree of the polynomial in capital and labor, when the technology is flexible. 2 is translog.",
        between=(1, 3),
        section=MODEL,
    )
    common_scale: Literal["returns_to_scale", "innovation_variance", "materials", "capital", "labor"] = setting(
        "returns_to_scale",
        "Common scale",
        "The quantity that is assumed constant over time when each year is estimated on its own: the returns to "
        "scale, the variance of the TFP innovation, or one input's elasticity. With any but the first, the assumed "
        "returns to scale hold only on average over the years.",
        words={"innovation_variance": "Variance of the TFP innovation"},
        section=MODEL,
    )

    growth_index: GrowthIndex = setting(
        "tornqvist",
        "Index formula for growth",
        "The formula that aggregates firms' estimated prices in a fit of several years. The aggregate is matched to "
        "the industry's price index, which determines the growth of output and TFP. The paper's Laspeyres index "
        "drifts over time, so use it only to replicate the paper.",
        section=MODEL,
        words={"tornqvist": "Törnqvist", "laspeyres": "Laspeyres (the paper's; it drifts)"},
    )
    revenue_knots: int = _knots(2, "revenue function in materials", STEP_1)
    revenue_degree: int = _degree("revenue function in materials", STEP_1)
    rank_knots: int | None = _knots(
        None,
        "revenue function in the rank",
        STEP_1,
        " If left empty, the function is a polynomial in the rank whose highest power does not interact with "
        "materials.",
    )
    rank_degree: int = _degree("revenue function in the rank", STEP_1)
    instrument_knots: int | None = _knots(None, "the instrument", STEP_1, AS_REVENUE)
    instrument_degree: int | None = _degree("the instrument", STEP_1, None, AS_REVENUE)
    quantiles: int = setting(
        100,
        "Quantile grid (L)",
        "Step 1's quantile regression is fitted at the quantiles 1/L, 2/L, … (L−1)/L. A larger L is finer and slower.",
        between=(10, 500),
        section=STEP_1,
    )
    smoothing_multiple: float = setting(
        1.0,
        "Smoothing bandwidth: multiple",
        "The bandwidth with which step 1 smooths its moment conditions, as a multiple of the rule of thumb, "
        "1.06·sd(log revenue)·n^(−1/5). A larger bandwidth gives less variance but more bias.",
        between=(0.05, 10.0),
        section=STEP_1,
    )
    smoothing_bandwidth: float | None = setting(
        None,
        "Smoothing bandwidth: value",
        "Step 1's bandwidth, in units of log revenue. If given, it replaces the rule of thumb and its multiple.",
        kind=float,
        between=(0.001, 10.0),
        section=STEP_1,
    )
    curvature_penalty: float = _penalty("curvature", "a straight line in materials")
    interaction_penalty: float = _penalty(
        "interaction", "having the same slope in materials at every rank of the demand shock"
    )

    control_knots: int = _knots(1, "control function in materials", STEP_2)
    control_degree: int = _degree("control function in materials", STEP_2)
    control_rank_knots: int = _knots(1, "control function in the rank", STEP_2)
    control_rank_degree: int = _degree("control function in the rank", STEP_2)
    density: Literal["binned", "exact", "normal"] = setting(
        "binned",
        "Density of the TFP innovation",
        "The density of the TFP innovation in step 2's likelihood. 'binned' is a Gaussian kernel estimate computed "
        "on a fine grid. 'exact' computes that estimate from every pair of firms, which is slow. 'normal' assumes a "
        "normal density.",
        words={"binned": "Kernel, binned", "exact": "Kernel, exact"},
        section=STEP_2,
    )
    density_multiple: float = setting(
        1.0,
        "Density bandwidth: multiple",
        "The bandwidth of step 2's kernel density, as a multiple of the rule of thumb, 1.06·sd(innovation)·n^(−1/5).",
        between=(0.05, 10.0),
        section=STEP_2,
    )
    density_bandwidth: float | None = setting(
        None,
        "Density bandwidth: value",
        "The bandwidth of step 2's kernel density, in standard deviations of the TFP innovation. If given, it "
        "replaces the rule of thumb and its multiple.",
        kind=float,
        between=(0.01, 10.0),
        section=STEP_2,
    )

    max_iterations: int = setting(
        300,
        "Iteration limit",
        "The maximum number of iterations of each search in steps 1 and 2.",
        between=(1, 10_000),
        section=SOLVER,
    )
    extra_starts: int = setting(
        0,
        "Extra starts",
        "The number of additional random starting values in steps 1 and 2, whose objectives can have several local "
        "optima. The best optimum is kept, and the starting values are the same in every run. This is slow, but "
        "shows whether the estimates depend on where the search starts.",
        between=(0, 200),
        section=SOLVER,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        asked = f"flexible_labor={self.flexible_labor!r}" if self.flexible_labor != "none" else ""
        asked = asked or (f"characteristic={self.characteristic!r}" if self.characteristic != "none" else "")
        asked = asked or ("regional_prices" if self.regional_prices else "")
        if asked and self.technology != "cobb-douglas":
            why = "its estimator needs elasticities that are the same at every firm"
            raise RevprodError(
                f"The setting {asked} cannot be combined with a {self.technology} technology: {why}. Choose one."
            )
        if not self.integrates:
            return
        asked = asked or "technology='nonseparable'"
        for clash, other, why in (
            (
                not self.fit_kind.common_technology,
                "year='each'",
                "a single year has too little information. Use 'joint' or 'all'",
            ),
            (self.correction != "none", "a correction", "both replace step 2's elasticities. Choose one"),
            (
                self.instrument != "materials",
                "another instrument",
                "its estimator needs lagged materials. Set the instrument to 'materials'",
            ),
        ):
            if clash:
                raise RevprodError(f"The setting {asked} cannot be combined with {other}: {why}.")

    def _dependent_defaults(self) -> dict[str, Default]:
        # The paper has no estimator to follow where `integrates` is true, so those fits default to joint and auto.
        joint = self.fit_kind.common_curves or (self.integrates and self.year is None)
        specs = self.specs()
        auto = self.integrates and all(getattr(self, name) == specs[name].default for name in CHOSEN)
        return {
            "trim": DefaultWord("outliers") if joint else PAPERS_TRIM,
            "preset": DefaultWord("auto" if auto else "paper"),
        }

    @property
    def fit_kind(self) -> FitKind:
        """Whether the fit is of one year, of each year on its own, pooled or joint."""
        return fit_kind_of(self.year)

    @property
    def integrates(self) -> bool:
        """Whether step 2 integrates the revenue function, in place of fitting a spline for the control function."""
        return self.flexible_labor != "none" or self.characteristic != "none" or self.technology == "nonseparable"

    @abstractmethod
    def _fit(self, panel: Panel, progress: Progress, start: Any) -> Result:
        """Fit the model as `fit` does, with the searches of steps 1 and 2 starting from `start`."""

    @abstractmethod
    def _start(self, panel: Panel) -> Any:
        """Return the starting values for bootstrap replications.

        A joint fit repeats steps 1 and 2 to obtain them, because a result keeps only tables.
        """

    @property
    def instrument_spline(self) -> tuple[int, int]:
        """The knots and the degree of the instrument's spline."""
        knots = self.revenue_knots if self.instrument_knots is None else self.instrument_knots
        return knots, self.instrument_degree or self.revenue_degree

    @property
    def span(self) -> int:
        """The number of consecutive years that a firm needs, from last year's instrument to the current year."""
        return self.shock_memory + 3 if self.instrument == "materials" else 3
