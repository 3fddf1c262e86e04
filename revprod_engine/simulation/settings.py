"""The settings that several designs share."""

from revprod_engine.base.labels import SHARED
from revprod_engine.base.settings import setting

TECHNOLOGY, INPUTS, DEMAND = "Technology", "Capital and labor", "Demand"
_SETTINGS = {
    "rho": ("Persistence of TFP (ρ)", "The AR(1) coefficient of log TFP.", (-0.99, 0.99), TECHNOLOGY),
    "beta": ("Demand curvature (β)", "Pass-through is 1/(1 + β). At 0, demand is CES.", (0.0, 3.0), DEMAND),
    "innovation_sd": (
        "Innovation of TFP (s.d. of ξ)",
        "The s.d. of the yearly shock to log TFP.",
        (0.001, 2.0),
        TECHNOLOGY,
    ),
    "input_mean": (
        "Initial mean",
        "The mean of log capital and of log labor when the simulation starts. By default, their s.d. is then 1.",
        (-20.0, 20.0),
        INPUTS,
    ),
    "input_persistence": ("Persistence", "The AR(1) coefficient of log capital and of log labor.", (0.0, 1.0), INPUTS),
    "input_response": (
        "Response to TFP",
        "The effect of last year's log TFP on log capital and on log labor.",
        (-2.0, 2.0),
        INPUTS,
    ),
    "input_sd": (
        "Yearly shock (s.d.)",
        "The s.d. of the yearly shock to log capital and to log labor.",
        (0.001, 2.0),
        INPUTS,
    ),
    "shock_range": (
        "Range of the demand innovation",
        "The demand innovation is uniform between 0 and this value.",
        (0.001, 5.0),
        DEMAND,
    ),
    "shock_memory": (
        "Weight on the lagged demand innovation",
        "The demand shock is the current innovation plus this weight times last year's.",
        (0.0, 1.0),
        DEMAND,
    ),
    "spending": (
        "Log spending (Φ)",
        "What consumers spend on the industry, at the default number of firms. It grows with more firms.",
        (-50.0, 50.0),
        DEMAND,
    ),
    "delta": (
        "Demand level (δ)",
        "The level of log budget shares, at the default number of firms. It falls with more firms.",
        (-50.0, 0.0),
        DEMAND,
    ),
}


def firms_setting(default: int) -> int:
    return setting(default, "Firms", "The number of firms.", between=(10, 1_000_000))


def years_setting(default: int) -> int:
    return setting(default, "Years", "The number of years in the panel.", between=(1, 200))


def spread(default: float, label: str, text: str, section: str = INPUTS) -> float:
    """Declare a setting for a standard deviation that may be zero."""
    return setting(default, f"{label} (s.d.)", text, between=(0.0, 2.0), section=section)


def markup_setting(default: float) -> float:
    return setting(
        default, "Markup (μ)", "Every firm's price over marginal cost. 1 is perfect competition.", between=(1, 5)
    )


def shared_setting(name: str, default: float) -> float:
    """Declare one of the settings that the designs share, with one design's default."""
    label, text, between, section = _SETTINGS[name]
    return setting(default, label, text, between=between, section=section)


def elasticity(default: float, name: str, between: tuple[float, float] = (0.0, 1.5)) -> float:
    label = SHARED.get(name, name)
    return setting(default, label, f"The output elasticity of {name}.", between=between, section=TECHNOLOGY)
