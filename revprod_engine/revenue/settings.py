"""The settings of the revenue estimator."""

from dataclasses import dataclass

from revprod_engine.settings import Settings, setting

STEP_1, STEP_2, SOLVER = "Step 1: demand ranks", "Step 2: control function", "Solver"
AS_REVENUE = " Left empty, it follows φ in materials."
MOST_KNOTS = 10


def _knots(default: int | None, of: str, section: str, more: str = "") -> int:
    text = f"Interior knots of the spline for {of}, at equal quantiles. More knots bend more and need more firms.{more}"
    return setting(default, f"Knots: {of}", text, kind=int, between=(0, MOST_KNOTS), section=section)


def _degree(of: str, section: str, default: int | None = 3, more: str = "") -> int:
    text = f"Degree of the spline for {of}: 1 is piecewise linear, 3 cubic.{more}"
    return setting(default, f"Degree: {of}", text, kind=int, between=(1, 5), section=section)


@dataclass(frozen=True, kw_only=True)
class RevenueSettings(Settings):
    """The defaults are those of Chow, Kasahara and Sugita (2026)."""

    year: int | None = setting(
        None,
        "Year",
        "The year to estimate. A firm needs this year and the three before it. By default, the last.",
        kind=int,
        between=(-9999, 9999),
    )
    returns_to_scale: float = setting(
        1.0,
        "Returns to scale",
        "The sum of the elasticities. Revenue cannot reveal it, so it is your assumption; "
        "elasticities and markups are proportional to it.",
        between=(0.1, 3.0),
    )
    trim: float = setting(
        0.02,
        "Trimming",
        "In each year, drop this share of firms from each end of the materials share. Use 0 for simulated panels.",
        between=(0.0, 0.25),
    )

    revenue_knots: int = _knots(2, "φ in materials", STEP_1)
    revenue_degree: int = _degree("φ in materials", STEP_1)
    rank_knots: int | None = _knots(
        None, "φ in the rank", STEP_1, " Left empty, φ is a polynomial in the rank whose top term ignores materials."
    )
    rank_degree: int = _degree("φ in the rank", STEP_1)
    instrument_knots: int | None = _knots(None, "the instrument", STEP_1, AS_REVENUE)
    instrument_degree: int | None = _degree("the instrument", STEP_1, None, AS_REVENUE)
    quantiles: int = setting(
        100, "Quantile grid (L)", "The moments hold at 1/L, 2/L, … (L−1)/L.", between=(10, 500), section=STEP_1
    )
    smoothing_multiple: float = setting(
        1.0,
        "Smoothing bandwidth: multiple",
        "A multiple of the rule of thumb, 1.06·sd(log revenue)·n^(−1/5).",
        between=(0.05, 10.0),
        section=STEP_1,
    )
    smoothing_bandwidth: float | None = setting(
        None,
        "Smoothing bandwidth: value",
        "A bandwidth in log revenue, used in place of the rule of thumb and its multiple.",
        kind=float,
        between=(0.001, 10.0),
        section=STEP_1,
    )

    control_knots: int = _knots(1, "λ in materials", STEP_2)
    control_degree: int = _degree("λ in materials", STEP_2)
    control_rank_knots: int = _knots(1, "λ in the rank", STEP_2)
    control_rank_degree: int = _degree("λ in the rank", STEP_2)
    density: str = setting(
        "binned",
        "Density of the TFP innovation",
        "A Gaussian kernel density, on a fine grid (binned) or from every pair of firms (exact, and slow); "
        "or a normal density.",
        choices=("binned", "exact", "normal"),
        section=STEP_2,
    )
    density_multiple: float = setting(
        1.0,
        "Density bandwidth: multiple",
        "A multiple of the rule of thumb, 1.06·sd(innovation)·n^(−1/5).",
        between=(0.05, 10.0),
        section=STEP_2,
    )
    density_bandwidth: float | None = setting(
        None,
        "Density bandwidth: value",
        "A bandwidth in standard deviations of the innovation, which has no scale of its own in step 2. "
        "Used in place of the rule of thumb and its multiple.",
        kind=float,
        between=(0.01, 10.0),
        section=STEP_2,
    )

    max_iterations: int = setting(
        300, "Iteration limit", "The most iterations that steps 1 and 2 may take.", between=(1, 10_000), section=SOLVER
    )

    @property
    def instrument_spline(self) -> tuple[int, int]:
        """Its knots and degree."""
        knots = self.revenue_knots if self.instrument_knots is None else self.instrument_knots
        return knots, self.instrument_degree or self.revenue_degree
