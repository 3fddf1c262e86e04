"""The interface of the estimators that solve step 2 by integration."""

from abc import ABC, abstractmethod

from revprod_engine.methods.revenue.endogenous.paths import Paths
from revprod_engine.numerics.arrays import Floats, Ints


class Step2Estimator(ABC):
    """A solved step 2, in units of log output under the assumed returns to scale."""

    rho: float
    elasticities: Floats  # of materials, capital and labor, at the median inputs
    effects: dict[str, float]  # further parameters
    checks: dict[str, float]
    innovation_sd: float

    @abstractmethod
    def productivity(self, paths: Paths) -> Floats:
        """Return W, which is log TFP plus a function of the demand rank."""

    @abstractmethod
    def output(self, rows: Ints) -> Floats:
        """Return log output minus log TFP."""

    @abstractmethod
    def control(self, paths: Paths) -> Floats:
        """Return the control function λ, up to a function of the demand rank, at the typical mix of inputs."""

    def known_growth(self, rows: Ints) -> Floats | float:
        """Return what the lagged productivity shifter adds to log TFP."""
        return 0.0

    def own_elasticities(self, rows: Ints) -> dict[str, Floats]:
        """Return the columns of firm-specific elasticities, which are empty if all firms share the same ones."""
        return {}
