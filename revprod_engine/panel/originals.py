"""Every column of the user's table, with or without a role, for coloring charts and for regressions."""

import numpy as np
import pandas as pd

from revprod_engine.panel.guess.numbers import CODE, as_text, is_numeric
from revprod_engine.panel.table import Table


class Originals:
    """The columns of a table, each parsed when it is first needed, or of a DataFrame from a saved analysis."""

    def __init__(self, source: Table | pd.DataFrame) -> None:
        self._source = source
        self.names = [str(name) for name in (source.cells if isinstance(source, Table) else source).columns]

    def column(self, name: str) -> pd.Series:
        """Return floats if every cell is a number or missing, and otherwise text, indexed by position in the table."""
        if isinstance(table := self._source, pd.DataFrame):
            return table[name]
        cells, numbers = table.cells[name], table.numbers(name)
        coded = not is_numeric(cells) and as_text(cells).str.match(CODE).any()
        labels = table.value_labels.get(name, {})
        # A few labeled codes among amounts, such as a top code, do not make the column categorical.
        named = bool(labels) and cells.dropna().isin(list(labels)).mean() > 0.5
        if numbers.clean and not coded and not named and not pd.api.types.is_datetime64_any_dtype(cells):
            return pd.Series(numbers.values, dtype=float)
        text = as_text(table.labeled(name)).to_numpy(object)
        blank = (text == "") | (np.isnan(numbers.values) & is_numeric(cells))  # "NA" among words may be Namibia
        return pd.Series(text, dtype=object).mask(blank | table.is_declared_missing(name))

    def frame(self, rows: pd.Index) -> pd.DataFrame:
        return pd.DataFrame({name: self.column(name).loc[rows] for name in self.names}, rows)
