"""The rows that the heterogeneity model uses, and their log variables net of year effects."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from revprod_engine.core.growth import common_growth
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.calendar import ordinal
from revprod_engine.panel.labor import log_workers
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.sample import Sample
from revprod_engine.panel.shares import log_materials_share, outlier_rule, outlying_shares, share_roles

OUTLYING = 6.0  # robust standard deviations of the log materials share
FEWEST_FIRMS = 30  # with three consecutive years, since the tests are clustered by firm
FEWEST_YEARS = 4  # with fewer, permanent differences between firms are not identified separately from AR(1) ones
INPUTS = ("materials", "capital", "labor")


def needed_roles(panel: Panel) -> tuple[str, ...]:
    return tuple(dict.fromkeys(("revenue", *INPUTS, *share_roles(panel))))


def screen(panel: Panel) -> Sample:
    """Drop rows that cannot be used, and then those with an outlying materials share."""
    sample = Sample(panel, needed_roles(panel))
    sample.drop(outlying_shares(panel, sample.kept, OUTLYING), outlier_rule(OUTLYING))
    return sample


@dataclass(frozen=True, eq=False)
class FirmYears:
    """The n usable rows, in order of firm and year. Every array has one value for each."""

    cleaned: Sample
    rows: Ints  # positions in the panel
    firm: Ints  # numbered from 0
    period: Ints  # successive years differ by 1
    logs: dict[str, Floats]  # revenue, the inputs, and "share" for the materials share

    @classmethod
    def of(cls, panel: Panel) -> Self:
        cleaned = screen(panel)
        rows = np.flatnonzero(cleaned.kept)
        columns = {name: panel.values(name) for name in ("revenue", "materials", "capital")}
        columns |= {"labor": log_workers(panel), "share": log_materials_share(panel)}
        firm = np.unique(panel.firm_code[rows], return_inverse=True)[1]
        period = ordinal(panel.year[rows]) // panel.step
        return cls(cleaned, rows, firm, period, {name: values[rows] for name, values in columns.items()})

    @property
    def third_years(self) -> Ints:
        """The positions of the rows whose firm also has the two years before."""
        return 2 + np.flatnonzero((self.firm[2:] == self.firm[:-2]) & (self.period[2:] - self.period[:-2] == 2))

    def shortfall(self) -> str:
        """Return the reason why the model cannot be fitted to these rows, or an empty string if it can."""
        first = np.flatnonzero(np.diff(self.firm, prepend=-1))
        if (self.period - self.period[first][self.firm]).max(initial=0) + 1 < FEWEST_YEARS:
            return f"Needs firms that are observed over {FEWEST_YEARS} years or more."
        if (firms := len(np.unique(self.firm[self.third_years]))) < FEWEST_FIRMS:
            return f"Needs {FEWEST_FIRMS} firms with 3 usable years in a row, and has {firms}."
        return ""

    def net(self) -> dict[str, Floats]:
        """Return each log variable, net of the common growth of continuing firms and then of its mean."""
        year = np.unique(self.period, return_inverse=True)[1]
        detrended = {name: x - common_growth(x, self.firm, year)[year] for name, x in self.logs.items()}
        return {name: x - x.mean() for name, x in detrended.items()}
