"""A user's selection from a finding: some of its rows or columns, or the table after `reset_index`."""

import pandas as pd

from revprod_engine.base.errors import RevprodError

# For each kind of finding, the names that identify a row: those in its index, and those among its columns.
_INDEX = {
    "trends": ["year"],
    "decomposition": ["year"],
    "premia": ["term"],
    "misallocation": ["year"],
    "misallocation_by_industry": ["industry", "year"],
    "markdowns": ["year"],
    "raval": ["term"],
    "sample": ["industry", "variable"],
    "industries": ["industry"],
}
_COLUMNS = {"windows": ["industry", "year"], "bins": ["tfp", "markup"]}
_MAY_BE_EMPTY = ("premia", "industries", "windows", "bins")  # a secure export may withhold all their rows


def in_standard_form(findings: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    """Return the selection with the index that its kind of finding has, or an error that says what it lacks."""
    kind = findings.attrs["kind"]
    if not len(findings) and kind not in _MAY_BE_EMPTY:
        raise RevprodError("This selection has no rows. Select at least one.")
    if kind == "decomposition" and isinstance(findings, pd.Series) and findings.index.name != "year":
        if pd.api.types.is_integer(findings.name):  # one year of a decomposition by year
            findings = findings.copy()
            findings.attrs["end"] = findings.name
        return findings

    index = _INDEX.get(kind, [])
    table = findings.to_frame() if isinstance(findings, pd.Series) else findings
    table = table.reset_index([name for name in table.index.names if name is not None and name not in table])
    keys = [*index, *_COLUMNS.get(kind, [])]
    if missing := [name for name in keys if name not in table]:
        raise RevprodError(
            f"This selection has lost the {' and '.join(missing)} of its rows. Keep that index or column, and select "
            "rows with a list, as in table.loc[[label]]."
        )
    values = table.drop(columns=keys if kind != "bins" else [])
    if values.columns.empty or table.columns.has_duplicates:
        raise RevprodError("This selection must have at least one column of numbers, and no column twice.")
    if len(text := values.select_dtypes(exclude="number").columns) and len(table):
        raise RevprodError(f"The column {text[0]!r} does not hold numbers. Leave it out of the selection.")
    table = (table.set_index(index) if index else table).rename(columns=str)
    table.attrs = findings.attrs
    return table


def require(table: pd.DataFrame, *columns: str) -> None:
    """Raise an error if the selection lacks a column that its chart draws."""
    if missing := [name for name in columns if name not in table]:
        raise RevprodError(
            f"The chart of this table needs {', '.join(map(repr, missing))}. Keep that in your selection of columns, "
            "or use paper_table, which accepts any columns."
        )
