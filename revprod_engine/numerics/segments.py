"""Arithmetic within consecutive runs of an array, such as the years of a table that is sorted by year."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from revprod_engine.numerics.arrays import Floats, Ints


class Segments:
    """Consecutive runs of rows with the given sizes, none of which may be zero."""

    def __init__(self, sizes: ArrayLike) -> None:
        self.sizes = np.asarray(sizes)
        self.starts = np.cumsum(self.sizes) - self.sizes
        self._runs = [slice(at, at + size) for at, size in zip(self.starts.tolist(), self.sizes.tolist(), strict=True)]

    def __len__(self) -> int:
        return len(self.sizes)

    def __iter__(self) -> Iterator[slice]:
        return iter(self._runs)

    def sum(self, x: Floats) -> Floats:
        """Return the sum of the rows of each run."""
        return np.add.reduceat(x, self.starts)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Repeat each run's value for each of its rows."""
        return values.repeat(self.sizes, axis=0)

    def argsort(self, x: Floats) -> Ints:
        """Return the positions that sort each run by x, to about twelve digits of its range. Ties keep their order.

        Each position is stored in the low bits of an integer key, because NumPy's sort is far faster than its argsort.
        """
        bits, low = len(x).bit_length(), x.min()
        keys = ((x - low) * (2.0 ** (62 - bits) / max(float(x.max() - low), 1e-200))).astype(np.int64) << bits
        keys |= np.arange(len(x))
        for rows in self._runs:
            keys[rows].sort()
        return keys & ((1 << bits) - 1)

    def log_total(self, x: Floats) -> tuple[Floats, Floats]:
        """Return ln Σ exp x in each run, and each term's share of its run's sum."""
        top = np.maximum.reduceat(x, self.starts)
        terms = np.exp(x - self.spread(top))
        total = self.sum(terms)
        return top + np.log(total), terms / self.spread(total)
