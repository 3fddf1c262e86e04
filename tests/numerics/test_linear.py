"""Least squares that tolerates collinear columns."""

import numpy as np

from revprod_engine.numerics.linear import orthonormal


def test_a_tall_matrix_gets_an_orthonormal_basis_of_its_columns():
    x = np.random.default_rng(0).normal(size=(45_000, 3)) @ np.array([[1, 1, 0], [0, 1e-4, 0], [0, 0, 5]])
    basis = orthonormal(x)
    np.testing.assert_allclose(basis.T @ basis, np.eye(3), atol=1e-12)
    np.testing.assert_allclose(basis @ (basis.T @ x), x, atol=1e-10)
