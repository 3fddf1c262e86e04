"""Named results of any models, side by side."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from revprod_engine.core.model import Model
from revprod_engine.core.names import describe
from revprod_engine.core.result import Result
from revprod_engine.report.tables import statistics
from revprod_engine.report.words import word


def stacked(results: Mapping[str, Result]) -> pd.DataFrame:
    """A row for each run and statistic, at full precision."""
    return pd.concat({name: statistics(one) for name, one in results.items()}, names=["run", "statistic"]).reset_index()


def side_by_side(results: Mapping[str, Result]) -> pd.DataFrame:
    """A column of text for each run: the estimates, with any standard errors in brackets."""
    columns = {}
    for name, result in results.items():
        cells = {describe(str(label)): _cell(row) for label, row in statistics(result).iterrows()}
        columns[name] = {"Observations": f"{result.n:,}", "Converged": "yes" if result.converged else "no"} | cells
    return _table(columns, "Statistic")


def differences(results: Mapping[str, Result], sources: Mapping[str, str]) -> pd.DataFrame:
    """A row for the data, the model and each setting in which the runs differ. `sources` names each run's data."""
    digests = list(dict.fromkeys(result.panel.digest for result in results.values()))
    ambiguous = len(digests) > len(set(sources.values()))  # one file, read in two ways
    columns = {}
    for name, result in results.items():
        model, version = result.model, f" (version {digests.index(result.panel.digest) + 1})" * ambiguous
        columns[name] = {"Data": sources[name] + version, "Model": model.label} | setting_words(model)
    table = _table(columns, "Setting")
    return table[table.iloc[:, 1:].nunique(axis=1) > 1]


def setting_words(model: Model) -> dict[str, str]:
    """The label of each setting that has an effect, and its value as text."""
    idle = model.idle_settings()
    return {spec.label: word(getattr(model, key)) for key, spec in model.specs().items() if key not in idle}


def _table(columns: Mapping[str, Mapping[str, str]], heading: str) -> pd.DataFrame:
    rows = list(dict.fromkeys(row for column in columns.values() for row in column))
    # The numbers keep a run's name from clashing with the heading.
    cells = {
        f"{place}. {name}": [column.get(row) for row in rows] for place, (name, column) in enumerate(columns.items(), 1)
    }
    return pd.DataFrame({heading: rows} | cells)


def _cell(row: pd.Series) -> str:
    if not np.isfinite(row["estimate"]):
        return "no answer"
    error = row.get("std_error", np.nan)
    return f"{row['estimate']:,.3f}" + (f" ({error:,.3f})" if np.isfinite(error) else "")
