"""Tables that set the results of any models side by side on a page. Their cells are those of `compare`."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from revprod_engine.base.labels import measures
from revprod_engine.core.estimator import Model, Result
from revprod_engine.core.groups import GroupResults
from revprod_engine.core.report import report_on, with_errors
from revprod_engine.panel.inputs import logged_states
from revprod_engine.panel.roles import KEYS
from revprod_engine.report.paper.layout import body, joined_cells
from revprod_engine.report.paper.table import Comparison, compare

TRUTH = "Truth"
MOST_SHARED = 4  # the parameters that a comparison draws


def stacked(results: Mapping[str, Result]) -> pd.DataFrame:
    """Return a row for each run and statistic, at full precision."""
    return pd.concat(
        {name: with_errors(one) for name, one in results.items()}, names=["run", "statistic"]
    ).reset_index()


def side_by_side(results: Mapping[str, Result]) -> pd.DataFrame:
    """Return a column for each run, and a row for each headline statistic."""
    rows = _rows(results) | {"Converged": ["yes" if result.converged else "no" for result in results.values()]}
    columns = {name: {label: cells[place] for label, cells in rows.items()} for place, name in enumerate(results)}
    return _table(columns, "Statistic")


def by_method(table: Comparison) -> pd.DataFrame:
    """Return a comparison as a frame of text, with each standard error in the cell of its estimate."""
    rows = [[label, *cells] for label, cells in joined_cells(body(table.columns, table.statistics))]
    frame = pd.DataFrame(rows, columns=["Statistic", *(column.heading for column in table.columns)])
    return frame.replace(r"-(?=\d)", "−", regex=True)


def group_table(groups: GroupResults) -> pd.DataFrame:
    """Return a row for each industry or period, and a column for each headline statistic."""
    rows = _rows(groups)
    table = pd.DataFrame({"Observations": [result.n for result in groups.values()]})
    for label in (label for label in rows if label != "Observations"):
        # Without standard errors the cells are numbers again, so that a page can sort by them.
        numbers = pd.to_numeric(pd.Series(rows[label]).str.replace(",", ""), errors="coerce")
        table[label] = rows[label] if any("(" in cell or "[" in cell for cell in rows[label]) else numbers
    table.insert(0, groups.noun.capitalize(), list(map(str, groups)), allow_duplicates=True)
    return table


def differences(results: Mapping[str, Result], sources: Mapping[str, str]) -> pd.DataFrame:
    """Return a row for the data, the model and each setting in which the runs differ.

    `sources` names each run's data.
    """
    digests = list(dict.fromkeys(result.panel.digest for result in results.values()))
    ambiguous = len(digests) > len(set(sources.values()))  # one file, read in two ways
    columns = {}
    for name, result in results.items():
        model, version = result.model, f" (version {digests.index(result.panel.digest) + 1})" if ambiguous else ""
        columns[name] = {"Data": sources[name] + version, "Model": model.label} | setting_words(model)
    table = _table(columns, "Setting")
    return table[table.drop(columns="Setting").nunique(axis=1) > 1]


def setting_words(model: Model) -> dict[str, str]:
    """Return the label of each setting that has an effect, and its value as text."""
    idle = model.idle_settings()
    return {spec.label: spec.word(getattr(model, key)) for key, spec in model.specs().items() if key not in idle}


def _table(columns: Mapping[str, Mapping[str, str]], heading: str) -> pd.DataFrame:
    rows = list(dict.fromkeys(row for column in columns.values() for row in column))
    # The numbers keep a run's name from clashing with the heading.
    cells = {
        f"{place}. {name}": [column.get(row) for row in rows] for place, (name, column) in enumerate(columns.items(), 1)
    }
    return pd.DataFrame({heading: rows} | cells)


def _rows(results: Mapping[str, Result]) -> dict[str, list[str]]:
    """Return the cells of each statistic by its label. A cell is an estimate with any standard error in parentheses."""
    table = compare(results)
    return dict(joined_cells(body(table.columns, table.statistics)))


def comparable(result: Result) -> pd.DataFrame:
    """Return the parameters with their errors, and the mean elasticities if the parameters are not elasticities."""
    if "capital" in result.params:
        return with_errors(result, result.params.index.tolist())
    rows = with_errors(result)
    return rows[rows.index.isin([*result.params.index, "materials", "capital", "labor"])]


def shared_parameters(results: Mapping[str, Result]) -> list[str]:
    """Return the parameters that most methods have, the materials elasticity first."""
    counts = Counter(str(name) for result in results.values() for name in comparable(result).index)
    names = [name for name, count in counts.most_common(MOST_SHARED) if 2 * count >= max(counts.values())]
    return sorted(names, key=lambda name: name != "materials")


def main_statistics(results: Mapping[str, Result]) -> list[str]:
    """Return the rows that a table of these results starts with: the elasticities, the markup and welfare."""
    known = dict.fromkeys(str(name) for result in results.values() for name in result.headline_statistics().index)
    inputs = {name for result in results.values() for name in result.panel.parameter_names("labor")}
    further = [name for result in results.values() for name in result.panel.parameter_names("inputs")]
    further += [name for result in results.values() for name in logged_states(result.panel)]
    shifters = [name for name in known if name.split(" ")[0] == "shifter" and not name.endswith("_long_run")]
    first = [name for name in ("materials", "capital", "labor", *sorted(inputs), *further, *shifters) if name in known]
    rest = [name for name in ("returns_to_scale", "median_markup", "overall_all_firms") if name in known]
    own = [name for result in results.values() for name in report_on(result).key_statistics() if name in known]
    return list(dict.fromkeys([*first, *(own if len(results) == 1 else ()), *rest])) or list(known)


def firm_values(results: Mapping[str, Result], name: str, truth: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return TFP or the markup by firm and year, with a column for each method that has it and one for the truth.

    The level of TFP is arbitrary, so each of its columns is centered.
    """
    frames = {label: result.firms for label, result in results.items() if name in measures(result.firms)}
    if not frames:
        return pd.DataFrame()
    values = pd.concat({label: firms.set_index(list(KEYS))[name] for label, firms in frames.items()}, axis=1)
    if truth is not None and name in truth:
        values[TRUTH] = truth.set_index(list(KEYS))[name].reindex(values.index)
    values = values.where(np.isfinite(values)).sort_index()
    return values - values.mean() if name == "tfp" else values
