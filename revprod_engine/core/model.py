"""A released import path for `Model` and `Result`. Importing it also registers every built-in model in `MODELS`."""

from revprod_engine.core.estimator import Model, Progress, Result, quiet
from revprod_engine.methods import MODELS

__all__ = ["MODELS", "Model", "Progress", "Result", "quiet"]
