"""Budget share functions: how a firm's share of spending responds to its output."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from revprod_engine.arrays import Floats
from revprod_engine.numerics.logs import softplus

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True, kw_only=True)
class Shares(ABC):
    """S_i(y), each firm's log budget share at log output y. Its slope is the inverse of the markup."""

    level: Floats  # (n,) δ

    @abstractmethod
    def __call__(self, y: Floats) -> tuple[Floats, Floats, Floats]:
        """S, ln S′ and the derivative of ln S′, for y of shape (…, n)."""

    @property
    def curvature(self) -> float:
        """A bound on how fast ln S′ changes with y."""
        return 1.0

    def through(self, y: Floats, log_share: Floats) -> Self:
        """The same curves, each moved up or down to pass through a point."""
        return replace(self, level=self.level + log_share - self(y)[0])

    def integral(self, start: Floats, end: Floats) -> Floats:
        """∫ exp S_i from start_i to end_i, by Gauss–Legendre on pieces that lengthen away from the upper end."""
        top, length = np.maximum(start, end), np.abs(end - start)
        total, near, width = np.zeros(len(top)), np.zeros(len(top)), 3 / max(1.0, self.curvature)
        while (near < length).any():
            far = np.minimum(near + width, length)
            points = top - (near + far) / 2 + np.outer(_NODES, (far - near) / 2)
            total += _WEIGHTS @ np.exp(self(points)[0]) * (far - near) / 2
            near, width = far, 1.5 * width
        return np.sign(end - start) * total


@dataclass(frozen=True, kw_only=True)
class CoPaTh(Shares):
    """Constant pass-through (Matsuyama and Ushchev 2020): S = δ - ln[(exp(-β(y - y₀)) + ε)/(1 + ε)]/β."""

    beta: float
    centre: float  # y₀
    log_shock: Floats  # (n,) ln ε

    @classmethod
    def with_markups(cls, beta: float, centre: float, delta: Floats | float, y: Floats, markup: Floats) -> Self:
        """The system in which firms with these outputs have these markups."""
        log_shock = np.log(markup - 1) - beta * (y - centre)
        return cls(level=np.zeros(len(y)) + delta, beta=beta, centre=centre, log_shock=log_shock)

    @property
    def curvature(self) -> float:
        return self.beta

    def __call__(self, y: Floats) -> tuple[Floats, Floats, Floats]:
        x, at_centre = y - self.centre, softplus(self.log_shock)
        log_markup = softplus(self.log_shock + self.beta * x)
        if self.beta > 1e-4:
            lost = (log_markup - at_centre) / self.beta
        else:  # the same, without the cancellation, and exact at the CES limit
            lerner = -np.expm1(-at_centre)
            lost = np.log1p(lerner * np.expm1(self.beta * x)) / self.beta if self.beta else lerner * x
        return self.level + x - lost, -log_markup, self.beta * np.expm1(-log_markup)
