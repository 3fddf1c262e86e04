"""Markups from an estimated elasticity and an input's share of revenue."""

import numpy as np

from revprod_engine.core.notes import Note
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.shares import log_materials_share, share_roles


def ratio_markups(
    inputs: Inputs, elasticities: Floats, noise: Floats | float = 0.0
) -> tuple[dict[str, Floats], list[Note]]:
    """De Loecker and Warzynski (2012): a flexible input's elasticity over its share of revenue, where there is one.

    `elasticities` has the shape (inputs,) or (n, inputs).
    `noise` is the part of log output that firms did not foresee.
    """
    panel, output = inputs.panel, inputs.output
    labor = [name for name in inputs.names if name not in ("materials", "capital")]
    with np.errstate(invalid="ignore"):
        if output.gross and all(map(panel.has, share_roles(panel))):
            flexible, log_share = "materials", log_materials_share(panel)
        elif not output.gross and panel.has("wage") and output.role != "quantity" and len(labor) == 1:
            (flexible,) = labor
            log_share = panel.values("wage") + panel.values("labor") - output.undeflated(panel)
        else:
            return {}, []
    log_share = np.where(np.isfinite(log_share), log_share, np.nan)[inputs.rows]
    notes = []
    if output.role != "quantity":
        cause = (
            f"These markups divide a revenue elasticity of {flexible} by its revenue share. When firms "
            "set prices, that ratio does not identify the markup (Bond, Hashemi, Kaplan and Zoch 2021)."
        )
        notes.append(Note("markups", cause, "Use quantities, or the revenue estimator."))
    if missing := int(np.isnan(log_share).sum()):
        notes.append(
            Note("markups", f"{missing:,} rows have no usable share, and so no markup.", "Their TFP is not affected.")
        )
    return {"markup": elasticities[..., inputs.names.index(flexible)] / np.exp(log_share + noise)}, notes
