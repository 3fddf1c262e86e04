"""The local minima of small grids, compared with those found by inspection."""

import numpy as np

from revprod_engine.numerics.grids import valleys


def test_every_valley_is_found_once_and_the_lowest_comes_first():
    assert valleys(np.array([2.0, 3, 1, 1, 4, 0])).tolist() == [[5], [2], [0]]
    assert valleys(np.array([[1.0, 5, 4], [6, 7, 3], [8, 0, 2]])).tolist() == [[2, 1], [0, 0]]
