"""Finding cells that are far out of line with the rest of their row, as after a wrong unit or a typing error."""

import numpy as np
import pandas as pd

from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.panel.guess.names import is_age
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, OUTPUTS, listed

INPUTS = ("materials", "capital", "labor", "energy", "inputs", "states")
COSTS = ("materials_cost", "wage_bill")
RATIOS = ("materials_share", "wage")  # these do not grow with the firm, so they are not divided by output
FEWEST_DEVIATIONS = 6.0  # in robust standard deviations
SMALLEST_FACTOR = 20.0
NORMAL_MAD = 1.4826  # a normal distribution's standard deviation over its median absolute deviation
ROWS_FOR_A_MEDIAN = 5
ROWS_FOR_A_SPREAD = 30


def find_outliers(panel: Panel) -> pd.DataFrame:
    """Return `Panel.outliers`: the cells whose ratio to output is far from the median of their year and industry."""
    peers = _Peers(panel)
    found = []
    inputs = logged_columns(panel, (*INPUTS, *COSTS))
    for output, log_output in logged_columns(panel, OUTPUTS).items():
        with np.errstate(invalid="ignore"):
            deviations = {name: peers.deviations(values - log_output) for name, values in inputs.items()}
        found += _against_output(panel, peers, deviations, output)
    for name, values in logged_columns(panel, RATIOS).items():
        deviation = peers.deviations(values)
        rows = peers.outlying(deviation)
        found.append(_cells(panel, rows, name, "", deviation[rows]))
    found = [cells for cells in found if len(cells)]
    return pd.concat(found).sort_index(kind="stable") if found else panel.outliers


def logged_columns(panel: Panel, roles: tuple[str, ...]) -> dict[str, Floats]:
    """Return the log values of these roles by the user's column names. A column with two roles appears once."""
    columns: dict[str, Floats] = {}
    for role in roles:
        for column, name in zip(listed(panel.columns.get(role)), panel.names(role), strict=True):
            if role != "states" or not is_age(column):
                columns.setdefault(column, panel.values(name))
    return columns


class _Peers:
    """The rows that each row is compared with: those of its year and industry, or more if these are too few."""

    def __init__(self, panel: Panel) -> None:
        self._years = pd.factorize(panel.year)[0]
        groups = panel.data["group"] if panel.has("group") else np.zeros(len(panel), int)
        self._industries = pd.factorize(groups, use_na_sentinel=False)[0]
        self._cells = pd.factorize(self._industries * len(panel.years) + self._years)[0]

    def deviations(self, log_ratios: Floats) -> Floats:
        """Return each log ratio minus its peers' median, or NaN where the ratio is missing or not positive."""
        values = np.where(np.isfinite(log_ratios), log_ratios, np.nan)
        sizes = np.bincount(self._cells, ~np.isnan(values))
        if ((sizes == 0) | (sizes >= ROWS_FOR_A_MEDIAN)).all():  # no cell needs a wider group's median
            return values - _medians(values, self._cells, 0)
        values = values - _medians(values, self._years, ROWS_FOR_A_MEDIAN)
        by_industry = _medians(values, self._industries, ROWS_FOR_A_MEDIAN) if self._industries.any() else 0 * values
        return values - _medians(values, self._cells, ROWS_FOR_A_MEDIAN, by_industry)

    def outlying(self, deviations: Floats) -> Ints:
        """Return the positions of the deviations that exceed both thresholds."""
        sizes = np.abs(deviations)
        rows = np.flatnonzero(sizes > np.log(SMALLEST_FACTOR))
        if not len(rows):
            return rows
        spreads = NORMAL_MAD * _medians(sizes, self._industries, ROWS_FOR_A_SPREAD)
        return rows[sizes[rows] > FEWEST_DEVIATIONS * spreads[rows]]


def _medians(values: Floats, groups: Ints, fewest: int, otherwise: Floats | None = None) -> Floats:
    """Return the median of each row's group. A group with too few values gets `otherwise`, or the overall median."""
    series = pd.Series(values)
    medians = series.groupby(groups).transform("median").to_numpy()
    enough = (np.bincount(groups, ~np.isnan(values)) >= fewest)[groups]
    if enough.all() or series.isna().all():
        return medians
    return np.where(enough, medians, series.median() if otherwise is None else otherwise)


def _against_output(panel: Panel, peers: _Peers, deviations: dict[str, Floats], output: str) -> list[pd.DataFrame]:
    """Return the outlying cells among the inputs. If all of a row's inputs deviate alike, return its output instead."""
    flagged = {name: peers.outlying(values) for name, values in deviations.items()}
    if not any(map(len, flagged.values())):
        return []
    rows = np.unique(np.concatenate(list(flagged.values())))
    each = np.array([values[rows] for values in deviations.values()])
    lowest = np.nanmin(each, axis=0)
    highest = np.nanmax(each, axis=0)
    alike = ((lowest > highest / 2) | (highest < lowest / 2)) & (np.isfinite(each).sum(axis=0) > 1)
    found = [_cells(panel, rows[alike], output, output, -np.nanmedian(each, axis=0)[alike])]
    for name, own in flagged.items():
        own = np.setdiff1d(own, rows[alike])
        found.append(_cells(panel, own, name, output, deviations[name][own]))
    return found


def _cells(panel: Panel, rows: Ints, column: str, output: str, deviations: Floats) -> pd.DataFrame:
    factors = np.exp(np.clip(deviations, -600, 600))
    return panel.data.iloc[rows][list(KEYS)].assign(column=column, output=output, factor=factors)
