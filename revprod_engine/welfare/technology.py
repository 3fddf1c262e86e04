"""What materials add to log output."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from revprod_engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class MaterialsCurve:
    """f₁(m), whose slope, the materials elasticity, is linear between the knots and constant beyond them."""

    knots: Floats  # log materials
    elasticities: Floats

    @classmethod
    def constant(cls, elasticity: float) -> Self:
        """Return the Cobb-Douglas curve, whose elasticity is constant."""
        return cls(np.zeros(1), np.array([elasticity]))

    @property
    def is_constant(self) -> bool:
        return len(self.knots) == 1

    @cached_property
    def _pieces(self) -> tuple[Floats, Floats]:
        """The value of f₁ at each knot, and f₁″ below the first knot and then above each knot."""
        widths, means = np.diff(self.knots), (self.elasticities[1:] + self.elasticities[:-1]) / 2
        return np.append(0.0, np.cumsum(widths * means)), np.pad(np.diff(self.elasticities) / widths, 1)

    @property
    def has_rising_marginal_cost(self) -> bool:
        """Cost is exp m, so log marginal cost m - ln f₁′ - f₁ rises where f₁″ < f₁′(1 - f₁′)."""
        bends = self._pieces[1]
        return bool(np.all(np.maximum(bends[:-1], bends[1:]) < self.elasticities * (1 - self.elasticities)))

    def elasticity(self, m: Floats) -> Floats:
        return np.interp(m, self.knots, self.elasticities)

    def __call__(self, m: Floats) -> Floats:
        start = np.maximum(self.knots.searchsorted(m) - 1, 0)
        beyond = np.maximum(m - self.knots[-1], 0)  # where the trapezoid is a rectangle
        inside = (m - beyond - self.knots[start]) * (self.elasticities[start] + self.elasticity(m)) / 2
        return self._pieces[0][start] + inside + beyond * self.elasticities[-1]

    def inverse(self, f: Floats) -> tuple[Floats, Floats | float, Floats | float]:
        """Return the log materials at which f₁ equals f, and f₁′ and f₁″ at that point."""
        if self.is_constant:
            return self.knots[0] + f / self.elasticities[0], float(self.elasticities[0]), 0.0
        values, bends = self._pieces
        piece = values.searchsorted(f)
        start = np.maximum(piece - 1, 0)
        rise, first = f - values[start], self.elasticities[start]
        elasticity = np.sqrt(first**2 + 2 * bends[piece] * rise)
        return self.knots[start] + 2 * rise / (first + elasticity), elasticity, bends[piece]


@dataclass(frozen=True, eq=False)
class OwnCurves(MaterialsCurve):
    """A separate curve for each firm. Its elasticity is `elasticities` at `knots`, and has the slope `bends` in m.

    The elasticity stops moving before it reaches 0 or 1, and before marginal cost would cease to rise.
    """

    bends: Floats

    @property
    def is_constant(self) -> bool:
        return False

    @property
    def has_rising_marginal_cost(self) -> bool:
        return bool(np.all(self.elasticities < 1))

    @cached_property
    def _reach(self) -> tuple[Floats, Floats]:
        """How far below and above its knot each firm's elasticity keeps changing."""
        half = np.sqrt(np.clip(0.25 - 1.1 * self.bends, 0, 0.48**2))
        bending = (np.abs(self.elasticities - 0.5) < half) & (self.bends != 0)
        ends = (0.5 + np.array([-half, half]) - self.elasticities) / np.where(bending, self.bends, np.inf)
        return ends.min(axis=0), ends.max(axis=0)

    def elasticity(self, m: Floats) -> Floats:
        return self.elasticities + self.bends * (m - self.knots).clip(*self._reach)

    def __call__(self, m: Floats) -> Floats:
        inside, slope = (m - self.knots).clip(*self._reach), self.elasticity(m)
        return inside * (self.elasticities + slope) / 2 + (m - self.knots - inside) * slope

    @cached_property
    def _heights(self) -> tuple[Floats, Floats]:
        return self(self.knots + self._reach[0]), self(self.knots + self._reach[1])

    def inverse(self, f: Floats) -> tuple[Floats, Floats | float, Floats | float]:
        inside = f.clip(*self._heights)
        slope = np.sqrt(self.elasticities**2 + 2 * self.bends * inside)
        step = 2 * inside / (self.elasticities + slope) + (f - inside) / slope
        return self.knots + step, slope, self.bends * (f == inside)
