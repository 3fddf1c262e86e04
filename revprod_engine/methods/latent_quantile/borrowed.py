"""The average elasticities, taken from an estimator that does not rely on yearly changes in the inputs."""

from dataclasses import dataclass, replace

from revprod_engine.base.notes import Note
from revprod_engine.core.estimator import Model
from revprod_engine.methods.classical.gnr import GNRModel
from revprod_engine.methods.latent_quantile.data import Data, on_grid
from revprod_engine.methods.latent_quantile.settings import LatentQuantileSettings
from revprod_engine.methods.quantile_proxy.model import QuantileProxyModel
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.panel import Panel


@dataclass(frozen=True)
class Level:
    elasticities: Floats
    notes: list[Note]


def level_estimator(panel: Panel, settings: LatentQuantileSettings) -> tuple[Model, str]:
    """Return the estimator that supplies the average elasticities, and its name."""
    if settings.measure(panel).gross:
        return GNRModel(use_shifter=False), "Gandhi–Navarro–Rivers (GNR)"
    proxy = next(filter(panel.has, ("materials", "energy", "investment")), "materials")
    model = QuantileProxyModel(quantiles=(0.5,), capital_instrument="lagged_labor", year_effects=True)
    name = "Levinsohn–Petrin (LP) with year effects and lagged labor as the instrument for capital"
    return model.replace(proxy=proxy), name


def borrow(data: Data, settings: LatentQuantileSettings) -> Level:
    """Fit the other estimator to the whole panel, and return its elasticities and its solvers' warnings.

    Each bootstrap replication repeats this fit.
    """
    model, name = level_estimator(data.inputs.panel, settings)
    result = model.fit(data.inputs.panel)
    cause = (
        f"The average elasticities are borrowed from {name}. This model estimates only productivity and how the "
        "elasticities vary across quantiles."
    )
    remedy = "Cite that estimator for the averages, and check its specification tests."
    notes = [Note("elasticities", cause, remedy, "info", code="borrowed_elasticities")]
    notes += [
        replace(note, cause=f"In the estimator of the average elasticities: {note.cause}")
        for note in result.notes
        if note.level == "warning" and (note.topic == "convergence" or note.code == "default_instrument_used")
    ]
    return Level(on_grid(result.params[data.inputs.names].to_numpy()), notes)
