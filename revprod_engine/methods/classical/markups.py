"""Markups from an estimated elasticity and an input's share of revenue."""

import numpy as np

from revprod_engine.base.notes import Level, Note
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.labor import check_labor_share, has_labor_cost, log_labor_cost
from revprod_engine.panel.shares import log_materials_share


def ratio_markups(
    inputs: Inputs, elasticities: Floats, noise: Floats | float = 0.0
) -> tuple[dict[str, Floats], list[Note]]:
    """Return the markups of De Loecker and Warzynski (2012): a flexible input's elasticity over its revenue share.

    There are none if the panel has no such share. With several kinds of labor, the sum of their elasticities is divided
    by the share of their common wage bill. `elasticities` has the shape (inputs,) or (n, inputs), and `noise` is the
    part of log output that firms did not foresee.
    """
    panel, output = inputs.panel, inputs.output
    labor = inputs.names[inputs.labor]
    notes = []
    with np.errstate(invalid="ignore"):
        if output.gross and output.markup_roles(panel):
            flexible, names, log_share = "materials", ["materials"], log_materials_share(panel)
        elif output.markup_roles(panel):
            flexible, names, log_share = "labor", labor, log_labor_cost(panel) - output.undeflated(panel)
            notes += check_labor_share(panel, output.undeflated(panel), "value added")
        elif output.bare and output.role == "revenue" and has_labor_cost(panel):
            cause = "There are no markups, because omitting materials biases the revenue elasticity of labor upward."
            remedy = "To estimate markups, map a column to materials or to value added."
            return {}, [Note("markups", cause, remedy, "info", code="no_markups")]
        else:
            return {}, []
    log_share = np.where(np.isfinite(log_share), log_share, np.nan)[inputs.rows]
    elasticity = elasticities[..., [inputs.names.index(name) for name in names]].sum(axis=-1)
    markups = elasticity / np.exp(log_share + noise)
    if output.role != "quantity":
        cause = (
            f"These markups divide a revenue elasticity of {flexible} by its revenue share. When firms "
            "set prices, that ratio does not identify the markup (Bond, Hashemi, Kaplan and Zoch 2021)."
        )
        # Value added may well be deflated by firms' own prices. The verdict and the tables' footnotes still say this.
        level: Level = "warning" if output.gross else "info"
        remedy = "Use output quantities, or the revenue estimator."
        notes.append(Note("markups", cause, remedy, level, code="markups_not_identified"))
    if missing := int(np.isnan(log_share).sum()):
        cause = f"{missing:,} rows have no markup, because their revenue share of {flexible} is missing or invalid."
        notes.append(Note("markups", cause, "Their TFP is not affected.", code="missing_markups"))
    return {"markup": markups}, notes
