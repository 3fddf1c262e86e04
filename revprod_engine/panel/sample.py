"""The rows that a model uses, and the reason for each that it does not."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from revprod_engine.numerics.arrays import Bools
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import MONEY, ROLES


class Sample:
    """The rows of a panel that a model uses, and the reason for each row that it drops.

    Use it to write an estimator. It starts from the rows that have a usable value in every role, and `drop` applies
    further rules. A row that breaks several rules is counted under the first.

    Parameters
    ----------
    panel : Panel
        The data.
    roles : iterable of str
        The roles that a row needs. It is dropped if one is missing, or is zero or negative where the log is taken.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("gross-output", seed=1, firms=50).panel
    >>> sample = rp.Sample(panel, ["revenue", "capital", "labor"])
    >>> sample.drop(panel.previous(sample.kept) < 0, "no previous year")
    >>> sample.commonest_rule()
    ('no previous year', 50)
    >>> len(panel) - int(sample.kept.sum())
    50
    """

    def __init__(self, panel: Panel, roles: Iterable[str]) -> None:
        self.panel = panel
        self._rules: list[str] = []
        self._codes = np.full(len(panel), -1, np.int16)
        roles = list(roles)
        if panel.has("deflator") and set(roles) & set(MONEY):
            roles.insert(0, "deflator")
            self.drop(np.isneginf(panel.values("deflator")), "deflator is zero or negative")
        columns = [
            (label, panel.values(name))
            for role in roles
            for label, name in zip(_labels(panel, role), panel.names(role), strict=True)
        ]
        for label, values in columns:
            self.drop(np.isnan(values), f"{label} is missing")
        for label, values in columns:
            self.drop(np.isneginf(values), f"{label} is zero or negative")

    @property
    def kept(self) -> Bools:
        """For each row of the panel, whether no rule has dropped it."""
        return self._codes < 0

    def drop(self, rows: Bools, rule: str) -> None:
        """Drop rows, and record why. Rows that are already dropped keep their earlier reason.

        Parameters
        ----------
        rows : array of bool
            True for each row of the panel to drop.
        rule : str
            The reason, as the table of dropped rows shows it.
        """
        rows = rows & self.kept
        if rows.any():
            if rule not in self._rules:
                self._rules.append(rule)
            self._codes[rows] = self._rules.index(rule)

    def dropped_by(self, rule: str) -> Bools:
        """Return whether this rule dropped each row of the panel.

        Parameters
        ----------
        rule : str
            As it was given to `drop`.
        """
        return self._codes == (self._rules.index(rule) if rule in self._rules else len(self._rules))

    def copy(self) -> "Sample":
        """Return a sample to which further rules can be applied without changing this one."""
        other = Sample(self.panel, ())
        other._rules, other._codes = list(self._rules), self._codes.copy()
        return other

    def commonest_rule(self) -> tuple[str, int]:
        """Return the rule that drops the most rows, and their number, which is 0 if all are kept."""
        counts = self.reasons().value_counts()
        return (str(counts.idxmax()), int(counts.max())) if len(counts) else ("", 0)

    def reasons(self) -> pd.Series:
        """Return the reason for dropping each row, indexed like the panel. It is missing for rows that are kept."""
        reasons = pd.Categorical.from_codes(self._codes, categories=pd.Index(self._rules, dtype=object))
        return pd.Series(reasons, index=self.panel.data.index, name="reason")


def _labels(panel: Panel, role: str) -> list[str]:
    """Return the name of each of a role's columns in the reasons for dropping rows."""
    return panel.parameter_names(role) if role == "inputs" else [ROLES[role].label.lower()] * len(panel.names(role))


def count_dropped(panel: Panel, reasons: pd.Series) -> pd.DataFrame:
    """Count the rows that each rule dropped, in the order of the rules, starting with those of `read_panel`.

    Parameters
    ----------
    panel : Panel
        The data.
    reasons : pandas.Series
        Why each row was dropped, from `Sample.reasons`.

    Returns
    -------
    pandas.DataFrame
        Each `rule` that dropped any rows, and the number of `rows`.
    """
    counts = [*panel.unread["reason"].value_counts(sort=False).items(), *reasons.value_counts(sort=False).items()]
    return pd.DataFrame([(rule, rows) for rule, rows in counts if rows], columns=["rule", "rows"])
