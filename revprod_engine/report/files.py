"""Tables as the bytes of a file."""

import pandas as pd

# A spreadsheet runs a cell that starts with one of these. Signed numbers are harmless.
_FORMULA = r"^(?![+-]?\d+(?:\.\d+)?$)(?=[=+\-@\t\r])"


def to_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    frame = frame.set_axis(_inert(pd.Series(frame.columns)), axis=1)
    frame = frame.apply(lambda column: column if column.dtype.kind in "biufM" else _inert(column))
    return frame.to_csv(index=False, lineterminator="\n").encode()


def _inert(cells: pd.Series) -> pd.Series:
    return cells.astype(object).replace(_FORMULA, "'", regex=True)
