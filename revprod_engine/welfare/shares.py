"""Budget share functions: how a firm's share of spending responds to its output."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.logs import softplus

NO_MARKUP = 1 + 1e-12  # share curves are written in ln(μ − 1), which must be finite
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True, kw_only=True)
class Shares(ABC):
    """S_i(y), each firm's log budget share at log output y. Its slope is the inverse of the markup."""

    level: Floats  # (n,) δ

    @abstractmethod
    def __call__(self, y: Floats) -> tuple[Floats, Floats, Floats]:
        """Return S, ln S′ and the derivative of ln S′, for y of shape (…, n)."""

    @property
    def curvature(self) -> float:
        """A bound on how fast ln S′ changes with y."""
        return 1.0

    def through(self, y: Floats, log_share: Floats) -> Self:
        """Return the same curves, each shifted up or down to pass through the firm's point (y, log_share)."""
        return replace(self, level=self.level + log_share - self(y)[0])

    def integral(self, start: Floats, end: Floats) -> Floats:
        """Integrate exp S_i from start_i to end_i, by Gauss–Legendre on pieces that are shortest at the upper end."""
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
        """Return the demand system in which firms with these outputs have these markups."""
        log_shock = np.log(markup - 1) - beta * (y - centre)
        return cls(level=np.zeros(len(y)) + delta, beta=beta, centre=centre, log_shock=log_shock)

    @property
    def curvature(self) -> float:
        return self.beta

    @cached_property
    def _log_markup_at_centre(self) -> Floats:
        return softplus(self.log_shock)

    def __call__(self, y: Floats) -> tuple[Floats, Floats, Floats]:
        x = y - self.centre
        at_centre = self._log_markup_at_centre
        log_markup = softplus(self.log_shock + self.beta * x)
        if self.beta > 1e-4:
            lost = (log_markup - at_centre) / self.beta
        else:  # the same, without the cancellation, and exact at the CES limit
            lerner = -np.expm1(-at_centre)
            lost = np.log1p(lerner * np.expm1(self.beta * x)) / self.beta if self.beta else lerner * x
        return self.level + x - lost, -log_markup, self.beta * np.expm1(-log_markup)


@dataclass(frozen=True, kw_only=True)
class SplineShares(Shares):
    """ln(μ - 1) is linear in y between the knots, as under CoPaTh, and constant beyond them, where S is linear."""

    knots: Floats
    betas: Floats  # (knots - 1, n) the slopes of ln(μ - 1)
    log_excess: Floats  # (n,) ln(μ - 1) at the first knot, where S is `level`

    @classmethod
    def with_markups(cls, knots: Floats, betas: Floats, y: Floats, markup: Floats) -> Self:
        climbed = (betas * (np.clip(y, knots[:-1, None], knots[1:, None]) - knots[:-1, None])).sum(axis=0)
        return cls(level=np.zeros(len(y)), knots=knots, betas=betas, log_excess=np.log(markup - 1) - climbed)

    @property
    def curvature(self) -> float:
        return max(3.0, float(self.betas.max()))  # S″ jumps at the knots, so integrals need short pieces

    @cached_property
    def _pieces(self) -> tuple[Floats, Floats, Floats]:
        """Each piece's β, and ln(μ - 1) and S - level at its start, with the outer two pieces: (knots + 1, n)."""
        widths = np.diff(self.knots)[:, None]
        excess = self.log_excess + np.pad(np.cumsum(self.betas * widths, axis=0), ((2, 0), (0, 0)))
        risen = np.pad(np.cumsum(_rise(excess[1:-1], self.betas, widths), axis=0), ((2, 0), (0, 0)))
        return np.pad(self.betas, ((1, 1), (0, 0))), excess, risen

    def __call__(self, y: Floats) -> tuple[Floats, Floats, Floats]:
        piece, firm = self.knots.searchsorted(y), np.arange(len(self.log_excess))
        beta, excess, risen = (table[piece, firm] for table in self._pieces)
        x = y - self.knots[np.maximum(piece - 1, 0)]
        log_markup = softplus(excess + beta * x)
        return self.level + risen + _rise(excess, beta, x), -log_markup, beta * np.expm1(-log_markup)


def _rise(log_excess: Floats, beta: Floats, x: Floats) -> Floats:
    """Return ∫ dt/μ from 0 to x, where ln(μ - 1) = log_excess + βt."""
    beta = np.where(beta == 0, 1e-100, beta)
    return x - np.log1p(-np.expm1(-softplus(log_excess)) * np.expm1(beta * x)) / beta
