"""Steps 1 and 2 for one window, and their pooling over windows."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from revprod_engine.arrays import Floats
from revprod_engine.core.model import Progress
from revprod_engine.revenue.control import Control, estimate_control
from revprod_engine.revenue.ranks import Ranks, estimate_ranks
from revprod_engine.revenue.settings import RevenueSettings
from revprod_engine.revenue.window import Window

RHO_GRID = np.linspace(-1, 2, 61)


@dataclass(frozen=True)
class WindowFit:
    window: Window
    ranks: Ranks
    lagged: Ranks
    control: Control


def reference_inputs(windows: list[Window]) -> Floats:
    """The median firm's log materials, capital and labor."""
    return np.median(np.vstack([np.column_stack([w.materials[0], w.fixed_inputs[0]]) for w in windows]), axis=0)


def fit_windows(
    windows: list[Window], reference: Floats, settings: RevenueSettings, progress: Progress
) -> list[WindowFit]:
    fits = []
    for place, window in enumerate(windows):
        progress((place + 0.05) / len(windows), f"Step 1: demand ranks of {window.year}")
        ranks = estimate_ranks(window, 0, settings)
        progress((place + 0.35) / len(windows), f"Step 1: demand ranks of {window.year - 1}")
        lagged = estimate_ranks(window, 1, settings)
        progress((place + 0.65) / len(windows), f"Step 2: control function of {window.year}")
        control = estimate_control(window, (ranks.rank, lagged.rank), reference, settings)
        fits.append(WindowFit(window, ranks, lagged, control))
    return fits


def pool(fits: list[WindowFit]) -> tuple[Floats, float, bool]:
    """One set of coefficients and one ρ for all windows, by nonlinear least squares, and whether ρ was found.

    Each window's λ is in units of its own innovation, and net of its own lagged splines, which hold the year effects.
    """
    if len(fits) == 1:
        return fits[0].control.coefficients, fits[0].control.rho, True
    stacked = np.asarray(np.linalg.qr(np.vstack([np.column_stack(fit.control.net) for fit in fits]), mode="r"))
    level, (current, lagged) = stacked[:, 0], np.split(stacked[:, 1:], 2, axis=1)

    def regress(rho: float) -> tuple[Floats, float]:
        coefficients = np.linalg.lstsq(current - rho * lagged, level, rcond=None)[0]
        return coefficients, float(np.sum((level - (current - rho * lagged) @ coefficients) ** 2))

    best = int(np.argmin([regress(rho)[1] for rho in RHO_GRID]))
    bounds = RHO_GRID[max(best - 1, 0)], RHO_GRID[min(best + 1, len(RHO_GRID) - 1)]
    rho = float(minimize_scalar(lambda rho: regress(rho)[1], bounds=bounds, options={"xatol": 1e-9}).x)
    return regress(rho)[0], rho, 0 < best < len(RHO_GRID) - 1
