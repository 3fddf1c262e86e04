"""A smooth step function, and the rule of thumb for bandwidths."""

from revprod_engine.numerics.arrays import Floats

_HEIGHT = 105 / 64


def rule_of_thumb(n: int) -> float:
    """Return Silverman's rule-of-thumb bandwidth for n observations, in standard deviations."""
    return 1.06 * n**-0.2


class SmoothStep:
    """Horowitz's smoothed indicator from a fourth-order kernel: 0 below -1, 1 above 1, and a polynomial in between.

    The arithmetic is done in place, because these three methods take most of the time in a smoothed quantile
    regression.
    """

    def __init__(self, x: Floats) -> None:
        """x is clipped in place, so pass an array that is not needed again."""
        self.x = x.clip(-1.0, 1.0, out=x)
        self.square = x * x

    def value(self) -> Floats:
        out = self._even(-3 / 7, 7 / 5, -5 / 3, 1.0)
        out *= self.x
        out += 0.5
        return out

    def slope(self) -> Floats:
        return self._even(-3.0, 7.0, -5.0, 1.0)

    def curvature(self) -> Floats:
        out = self._even(-18.0, 28.0, -10.0)
        out *= self.x
        return out

    def _even(self, *coefficients: float) -> Floats:
        out = self.square * (_HEIGHT * coefficients[0])
        for coefficient in coefficients[1:-1]:
            out += _HEIGHT * coefficient
            out *= self.square
        out += _HEIGHT * coefficients[-1]
        return out
