"""A column of the user's table as the panel holds it."""

import numpy as np

from revprod_engine.arrays import Floats
from revprod_engine.errors import RevprodError
from revprod_engine.panel.aliases import says_other_base
from revprod_engine.panel.logs import LARGEST_LOG
from revprod_engine.panel.roles import ROLES
from revprod_engine.panel.table import Table


def measure(table: Table, role: str, name: str, in_logs: dict[str, bool | None]) -> Floats:
    numbers = table.numbers(name)
    values = numbers.values
    if (bad := np.flatnonzero(numbers.unreadable)).size:
        others = f" ({len(bad):,} cells are like it)" if len(bad) > 1 else ""
        raise RevprodError(
            f"{table.quote(name, bad[0])}, which is not a finite number{others}. "
            "Correct it, or leave the cell empty if the value is missing."
        )
    if numbers.ambiguous.any():
        raise RevprodError(
            f"{table.quote(name, int(numbers.ambiguous.argmax()))}, where the mark could be a decimal or a "
            "thousands mark. Say whether the decimal mark is '.' or ',' (the option decimal)."
        )
    if not ROLES[role].logged:
        return values
    if says_other_base(f"{name} {table.labels.get(name, '')}"):
        raise RevprodError(f"Column {name!r} is not in natural logs, by its name. Give natural logs or levels.")
    if in_logs[name] is None:
        raise RevprodError(
            f"Column {name!r}, from {np.nanmin(values):.4g} to {np.nanmax(values):.4g}, could be in logs or in "
            "levels. Say which (logs=True or False in Python, --logs or --levels on the command line)."
        )
    if in_logs[name]:
        if (huge := np.abs(values) > LARGEST_LOG).any():
            raise RevprodError(
                f"{table.quote(name, int(huge.argmax()))}, which is too large for a logarithm. "
                "Read the column as levels, or empty the cell if it is a code for a missing value."
            )
        return values
    if role == "materials_share" and np.sum(values > 5) > np.sum(values <= 5):
        raise RevprodError(f"Column {name!r} looks like a percentage, not a share. Divide it by 100, or unmap it.")
    return np.log(values, out=np.where(np.isnan(values), np.nan, -np.inf), where=values > 0)
