"""What each way of solving the integrated step 2 gives."""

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
        """W: TFP plus a function of the demand rank."""

    @abstractmethod
    def output(self, rows: Ints) -> Floats:
        """Log output but for TFP."""

    @abstractmethod
    def control(self, paths: Paths) -> Floats:
        """λ but for that function of the rank, at the typical mix of inputs."""

    def known_growth(self, rows: Ints) -> Floats | float:
        """What last year's productivity shifter adds to TFP."""
        return 0.0

    def own_elasticities(self, rows: Ints) -> dict[str, Floats]:
        """Columns for a result's firms, if the elasticities differ between them."""
        return {}
