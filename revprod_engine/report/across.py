"""Results of several methods on one panel, lined up."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from revprod_engine.core.names import describe
from revprod_engine.core.result import Result
from revprod_engine.panel.roles import KEYS
from revprod_engine.report.paper.table import compare
from revprod_engine.report.summaries import measures
from revprod_engine.report.tables import statistics

TRUTH = "Truth"


def comparable(result: Result) -> pd.DataFrame:
    """`tidy`, and the mean elasticities of a model whose parameters are not elasticities."""
    if "capital" in result.params:
        return result.tidy()
    rows = statistics(result)
    return rows[rows.index.isin([*result.params.index, "materials", "capital", "labor"])]


def shared_parameters(results: Mapping[str, Result], most: int = 4) -> list[str]:
    """The parameters that most methods have, the materials elasticity first."""
    counts = Counter(str(name) for result in results.values() for name in comparable(result).index)
    names = [name for name, count in counts.most_common(most) if 2 * count >= max(counts.values())]
    return sorted(names, key=lambda name: name != "materials")


def coefficients(results: Mapping[str, Result], truth: pd.Series | None = None) -> pd.DataFrame:
    """`compare`'s table of the shared parameters, with a row for each fit under its full title, and the truth."""
    names = shared_parameters(results, most=8)
    frame = compare(results, names).frame
    rows: dict[str, list[str]] = {}
    for label, cells in zip(frame.index, frame.to_numpy().tolist(), strict=True):
        if label:
            rows[label] = cells
        else:  # the standard errors of the row above
            above = next(reversed(rows))
            rows[above] = [f"{estimate} {error}".strip() for estimate, error in zip(rows[above], cells, strict=True)]
    titles = [result.title for result in results.values()]
    table = pd.DataFrame({"Method": titles if len(set(titles)) == len(titles) else list(results)} | rows)
    if truth is not None:
        true = {"Method": TRUTH} | {describe(name): f"{truth[name]:.3f}" for name in names if name in truth}
        table = pd.concat([table, pd.DataFrame([true])], ignore_index=True).fillna("")
    return table


def firm_values(results: Mapping[str, Result], name: str, truth: pd.DataFrame | None = None) -> pd.DataFrame:
    """TFP or the markup by firm and year, with a column for each method that has it and one for the truth.

    TFP has no level, so each column is centred.
    """
    frames = {label: result.firms for label, result in results.items() if name in measures(result.firms)}
    if not frames:
        return pd.DataFrame()
    values = pd.concat({label: firms.set_index(list(KEYS))[name] for label, firms in frames.items()}, axis=1)
    if truth is not None and name in truth:
        values[TRUTH] = truth.set_index(list(KEYS))[name].reindex(values.index)
    values = values.where(np.isfinite(values)).sort_index()
    return values - values.mean() if name == "tfp" else values
