"""Firm-level estimates in a file that merges back into the user's data."""

import io
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.labels import COLUMNS
from revprod_engine.panel.guess.keys import INTEGER_ID
from revprod_engine.report import files
from revprod_engine.report.script import Analysis


def _labeled_stata(rows: pd.DataFrame) -> bytes:
    return files.to_stata(rows, COLUMNS | {"status": "Whether the row has an estimate, or why not"})


FORMATS: dict[str, Callable[[pd.DataFrame], bytes]] = {
    "csv": files.to_csv,
    "dta": _labeled_stata,
    "parquet": files.to_parquet,
}


def export_firms(result: Analysis, path: files.Destination) -> None:
    """Write every row of the user's table with its estimates, in a file that merges back on the user's own id and year.

    Parameters
    ----------
    result : Result or GroupResults
        What `fit` or `by_group` returned.
    path : str or path
        The file. Its ending chooses the format: .csv, .dta (Stata) or .parquet.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1).panel
    >>> result = rp.OLSModel().fit(panel)
    >>> rp.export_firms(result, "firms.dta")
    """
    if not isinstance(result, Analysis):
        raise RevprodError(
            f"A {type(result).__name__} has no estimates for firms to export. Give the result of a fit or of by_group."
        )
    files.write(FORMATS[_format(path)](result.rows()), path)


def read_firms(path: files.Destination) -> pd.DataFrame:
    """Read a file that `export_firms` wrote, with each id as it was written.

    A CSV's ids are integers only if all are written as integers, so 007 stays text, and so does NA.

    Parameters
    ----------
    path : str or path
        A .csv, .dta or .parquet file.

    Returns
    -------
    pandas.DataFrame
        The result's `rows()`.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1).panel
    >>> result = rp.OLSModel().fit(panel)
    >>> rp.export_firms(result, "firms.csv")
    >>> rp.read_firms("firms.csv")["status"].unique().tolist()
    ['estimated']
    """
    ending = _format(path)
    try:
        content = io.BytesIO(Path(path).expanduser().read_bytes())
        if ending != "csv":
            return pd.read_stata(content) if ending == "dta" else pd.read_parquet(content)
        cells = pd.read_csv(content, dtype=str, keep_default_na=False, na_values=[""])
    except (OSError, ValueError) as error:
        raise RevprodError(f"Cannot read {path}: {error}. Give a file that export_firms wrote.") from None
    names = files.unguard(pd.Series(cells.columns))
    return pd.DataFrame({name: _typed(cells.iloc[:, place], key=place < 2) for place, name in enumerate(names)})


def _typed(cells: pd.Series, key: bool) -> pd.Series:
    written = cells.dropna()
    if len(written) and written.str.fullmatch(INTEGER_ID).all():
        return cells.astype("Int64")
    if not key and written.str.fullmatch(r"-?(?:inf|[0-9]+(?:\.[0-9]+(?:e[+-][0-9]+)?|e[+-][0-9]+))").all():
        return cells.astype(float)
    return files.unguard(cells).infer_objects()


def _format(path: files.Destination) -> str:
    ending = Path(str(path)).suffix.lower().removeprefix(".")
    if ending not in FORMATS:
        raise RevprodError(f"Cannot tell the format of {str(path)!r}. End its name with .csv, .dta or .parquet.")
    return ending
