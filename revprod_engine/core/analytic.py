"""Standard errors that come from a formula, and need no bootstrap."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from revprod_engine.base.errors import RevprodError


class AnalyticErrors(NamedTuple):
    """Standard errors from a formula, with a description of their kind."""

    std_errors: pd.Series  # by the name of a parameter or of another statistic
    kind: str  # completes the sentence "Standard errors are ...", as in "clustered by firm"
    degrees_of_freedom: float = np.inf  # of the t distribution behind the intervals

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> Self:
        """Read the standard errors from a table that `to_table` wrote."""
        return cls(table["std_error"], str(table["kind"].iloc[0]), float(table["degrees_of_freedom"].iloc[0]))

    def to_table(self) -> pd.DataFrame:
        """Return the standard errors as a table, which can be saved in a result's `tables`."""
        return self.std_errors.to_frame("std_error").assign(kind=self.kind, degrees_of_freedom=self.degrees_of_freedom)

    @property
    def sentence(self) -> str:
        return f"Standard errors are {self.kind}."

    def known(self, names: pd.Index) -> pd.Series:
        """Return the standard errors of the named statistics, omitting any statistic that has none."""
        return self.std_errors.reindex(names).dropna()

    def tidy(self, estimates: pd.Series, level: float = 0.95) -> pd.DataFrame:
        """Return a row for each estimate, with its standard error and the limits of its confidence interval."""
        if not 0 < level < 1:
            raise RevprodError(f"The confidence level cannot be {level!r}. Use a number between 0 and 1, such as 0.95.")
        tail = (1 + level) / 2
        critical = ndtri(tail) if np.isinf(self.degrees_of_freedom) else stdtrit(self.degrees_of_freedom, tail)
        errors = self.std_errors.reindex(estimates.index)
        ends = {"lower": estimates - critical * errors, "upper": estimates + critical * errors}
        return pd.DataFrame({"estimate": estimates, "std_error": errors, **ends})
