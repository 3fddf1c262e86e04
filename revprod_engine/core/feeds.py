"""Which methods a panel can feed."""

import pandas as pd

from revprod_engine.core.model import MODELS
from revprod_engine.panel.panel import Panel


def methods(panel: Panel) -> pd.DataFrame:
    """A row for each model and each of its usual variants: whether it can be fitted, and what it lacks if not."""
    rows = [
        (model.name, model.label, not (lacks := model.shortfall(panel)), lacks)
        for model_class in MODELS.values()
        for model in model_class.variants()
    ]
    return pd.DataFrame(rows, columns=["model", "method", "ready", "lacks"])
